#include <unistd.h>
#include <colorlib/color_masks.hpp>

#include <bit>
#include <numeric>

#include "runner/cli/commands/registry.hpp"
#include "runner/colors/pagemap.hpp"
#include "runner/colors/survey.hpp"
#include "support/error.hpp"
#include "support/number.hpp"
#include "support/text.hpp"
#include "workloads/page_cache.hpp"

namespace corun {
namespace {

using colors::Coloring;
using colors::Frame;
using colors::Survey;

constexpr unsigned most_color_bits = 10;

Coloring by_count(std::string_view text, const std::string& origin) {
    const std::uint64_t count = parse_integer(text, origin, 2, 1U << most_color_bits);
    if (!std::has_single_bit(count)) {
        refuse("{} = {}; it must be a power of two", origin, count);
    }
    return {colorlib::modulo_masks(static_cast<unsigned>(count)), origin};
}

Coloring by_masks(std::string_view text, const std::string& origin) {
    Coloring coloring{.origin = origin};
    for (const std::string& word : split(text, ',')) {
        coloring.masks.push_back(parse_integer(word, origin, 1, UINT64_MAX));
        if (coloring.masks.back() % page_bytes != 0) {
            refuse("{}: {} has bits below 12, which lie within a page; clear them", origin, word);
        }
    }
    if (coloring.masks.empty() || coloring.masks.size() > most_color_bits) {
        refuse("{} has {} masks; it must have 1 to {}", origin, coloring.masks.size(),
               most_color_bits);
    }
    return coloring;
}

/// The pages in one way of the LLC. One with very many sets, or an odd number, is in slices.
Coloring by_geometry() {
    constexpr std::uint64_t line_bytes = 64;
    const bool has_l3 = sysconf(_SC_LEVEL3_CACHE_SIZE) > 0;
    const long bytes = sysconf(has_l3 ? _SC_LEVEL3_CACHE_SIZE : _SC_LEVEL2_CACHE_SIZE);
    const long ways = sysconf(has_l3 ? _SC_LEVEL3_CACHE_ASSOC : _SC_LEVEL2_CACHE_ASSOC);
    if (bytes <= 0 || ways <= 0) {
        return by_count("32", "an assumed LLC, since the processor describes none; see --colors");
    }
    const std::uint64_t sets = static_cast<std::uint64_t>(bytes / ways) / line_bytes;
    const bool sliced = !std::has_single_bit(sets) || sets > 8192;
    const std::uint64_t indexed = sliced ? std::gcd<std::uint64_t>(sets, 2048) : sets;
    return by_count(std::to_string(indexed * line_bytes / page_bytes), "the LLC's geometry");
}

Coloring choose_coloring(const Arguments& arguments) {
    if (arguments.has("--colors") && arguments.has("--masks")) {
        refuse("--colors and --masks both say what a color is; keep one");
    }
    if (const auto count = arguments.get("--colors")) {
        return by_count(*count, "--colors");
    }
    if (const auto masks = arguments.get("--masks")) {
        return by_masks(*masks, "--masks");
    }
    const fs::path srm = "/sys/kernel/mm/srm";
    if (!fs::exists(srm / "colors")) {
        return by_geometry();
    }
    const std::string masks(trim(read_file(srm / "color_masks")));
    return masks.empty() ? by_count(read_file(srm / "colors"), srm) : by_masks(masks, srm);
}

void survey_process(const std::string& pid, const std::string& only, Survey& survey) {
    colors::require_frame_numbers();
    survey.subject = "process " + pid;
    colors::visit_process(std::stoi(pid), [&](Frame frame) {
        if (only.empty() || frame.anonymous == (only == "anon")) {
            survey.census.add(frame.address);
        }
    });
}

void survey_files(const fs::path& root, Survey& survey) {
    std::error_code error;
    const fs::file_status status = fs::status(root, error);
    if (error) {
        refuse("\"{}\" is neither a process nor a file: {}", root.string(), error.message());
    }
    if (!fs::is_regular_file(status) && !fs::is_directory(status)) {
        refuse("\"{}\" is a pipe, socket or device; name a file, a folder or a process",
               root.string());
    }
    colors::require_frame_numbers();
    survey.subject = root;
    std::uint64_t pages = 0;
    for (const fs::path& file : workloads::regular_files(root)) {
        pages += colors::visit_file(file, [&](Frame frame) { survey.census.add(frame.address); });
    }
    survey.file_pages = pages;
}

int show_colors(const Arguments& arguments) {
    const std::string& target = arguments.operands.at(0);
    const bool is_process = !target.empty() && target.size() < 10 &&
                            target.find_first_not_of("0123456789") == std::string::npos &&
                            fs::exists("/proc/" + target);
    const std::string only = lower(arguments.get("--only").value_or(""));
    if (arguments.has("--only") && (!is_process || (only != "anon" && only != "file"))) {
        refuse("--only takes anon or file, and applies to a running process");
    }
    const Coloring coloring = choose_coloring(arguments);
    Survey survey{.coloring = coloring, .census = colors::Census(coloring.masks)};
    if (is_process) {
        survey_process(target, only, survey);
    } else {
        survey_files(target, survey);
    }
    fmt::print("{}", arguments.has("--json") ? to_json(survey) : to_text(survey));
    return 0;
}

}  // namespace

Command colors_command() {
    return {.name = "colors",
            .summary = "Show which cache colors hold a file, a folder or a process",
            .details =
                "Looks only at pages that are in memory, and brings none in. Needs root.\n"
                "Colors are those of the running SRM-buffer kernel, or else of the LLC.\n"
                "A number means a process; write ./123 for a file of that name.",
            .operands = {"FILE|PID", 1, 1},
            .options = {{"--colors", "N", "Take the frame number modulo N as the color"},
                        {"--masks", "M0,M1,...", "Take color bit i as the parity of address & Mi"},
                        {"--only", "anon|file", "Count only these pages of a process"},
                        {"--json", "", "Print JSON instead of text"}},
            .examples = {{"sudo corun colors big.tar", "Runs of one color in a cached file"},
                         {"sudo corun colors --only anon 4711", "How evenly a heap is spread"}},
            .run = show_colors};
}

}  // namespace corun
