#include "runner/cli/outputs.hpp"

#include <map>

#include "analysis/report/page.hpp"
#include "support/error.hpp"

namespace corun {
namespace {

std::string option_of(const Format& format) {
    return fmt::format("--{}", format.name);
}

}  // namespace

std::vector<Option> with_output_options(std::vector<Option> options) {
    for (const Format& format : formats()) {
        if (!format.help.empty()) {
            options.push_back({option_of(format), "FILE", std::string(format.help)});
        }
    }
    return options;
}

std::vector<Output> parse_outputs(const Arguments& arguments) {
    std::vector<Output> outputs;
    std::map<fs::path, std::string> writers;
    for (const Format& format : formats()) {
        const std::string option = option_of(format);
        const std::optional<std::string> path = arguments.get(option);
        if (!path) {
            continue;
        }
        if (*path != "-") {
            require_writable(*path);
        }
        const auto [writer, is_first] =
            writers.emplace(fs::absolute(*path).lexically_normal(), option);
        if (!is_first) {
            refuse("{} and {} both write to {}; give each its own file", writer->second, option,
                   *path);
        }
        if (format.name == "html") {
            require_vega();
        }
        outputs.push_back({std::string(format.name), *path});
    }
    return outputs;
}

}  // namespace corun
