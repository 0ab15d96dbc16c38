#include "analysis/report/report.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "analysis/report/formats/formats.hpp"
#include "analysis/report/results_file.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace corun {
namespace {

bool wants_color() {
    const char* no_color = std::getenv("NO_COLOR");
    const char* terminal = std::getenv("TERM");
    return isatty(STDOUT_FILENO) != 0 && (no_color == nullptr || *no_color == '\0') &&
           terminal != nullptr && std::string_view(terminal) != "dumb";
}

void print(std::string_view text) {
    std::fflush(stdout);
    write_all(STDOUT_FILENO, text, "the output");
}

}  // namespace

const std::vector<Format>& formats() {
    static const std::vector<Format> table = {
        {"text", "", to_text},
        {"json", "save the results and raw samples, for `corun report`", to_json},
        {"csv", "write the figures as one table", to_csv},
        {"markdown", "write the report as Markdown", to_markdown},
        {"html", "write a page with charts, which works offline", to_html},
    };
    return table;
}

std::string render(const Report& report, std::string_view format) {
    for (const Format& known : formats()) {
        if (known.name == format) {
            return known.render(report);
        }
    }
    refuse("no report format \"{}\"", format);
}

void publish(const Report& report, const std::vector<Output>& outputs) {
    // The report may have taken hours, so one full disk or closed pipe must not cost the rest.
    std::vector<std::string> failures;
    const auto attempt = [&](const auto& action) {
        try {
            action();
        } catch (const Error& error) {
            failures.emplace_back(error.what());
        }
    };
    const auto is_printed = [](const Output& output) { return output.path == "-"; };
    for (const Output& output : outputs) {
        attempt([&] {
            const std::string text = render(report, output.format);
            is_printed(output) ? print(text) : write_atomically(output.path, text);
        });
    }
    if (std::none_of(outputs.begin(), outputs.end(), is_printed)) {
        attempt([&] { print(wants_color() ? to_colored_text(report) : to_text(report)); });
    }
    if (!failures.empty()) {
        fail("{}", join(failures, "; "));
    }
}

void publish(const Samples& samples, const std::vector<Output>& outputs) {
    publish(Report{.coruns = {summarize(samples)}}, outputs);
}

void publish(const std::vector<Study>& studies, const std::vector<Output>& outputs) {
    publish(Report{.studies = studies}, outputs);
}

}  // namespace corun
