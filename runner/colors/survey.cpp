#include "runner/colors/survey.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <bit>

#include "support/number.hpp"

namespace corun::colors {
namespace {

std::string bar_row(const std::string& label, std::uint64_t pages, std::uint64_t most) {
    constexpr std::uint64_t width = 50;
    const std::string bar((pages * width + most - 1) / most, '#');
    return fmt::format("{:>13} {:>9}{}{}\n", label, pages, bar.empty() ? "" : "  ", bar);
}

std::string color_histogram(const Census& census) {
    const std::vector<std::uint64_t>& counts = census.pages_per_color();
    const std::uint64_t most = std::ranges::max(counts);
    std::string text = fmt::format("{:>13} {:>9}\n", "color", "pages");
    for (std::size_t color = 0; color < counts.size(); ++color) {
        if (counts[color] > 0) {
            text += bar_row(std::to_string(color), counts[color], most);
        }
    }
    return text;
}

/// By pages and not by runs, so that a few strays do not dwarf the long runs.
std::string run_histogram(const Census& census) {
    std::map<std::uint64_t, std::uint64_t> octaves;
    for (const auto& [length, runs] : census.run_lengths()) {
        octaves[std::bit_floor(length)] += length * runs;
    }
    std::string text = fmt::format("{:>13} {:>9}\n", "in runs of", "pages");
    for (const auto& [low, pages] : octaves) {
        text +=
            bar_row(low == 1 ? "1" : fmt::format("{}-{}", low, 2 * low - 1), pages, census.pages());
    }
    return text;
}

std::uint64_t longest_run(const Census& census) {
    return census.pages() == 0 ? 0 : census.run_lengths().rbegin()->first;
}

std::size_t colors_used(const Census& census) {
    return static_cast<std::size_t>(
        std::ranges::count_if(census.pages_per_color(), [](auto pages) { return pages > 0; }));
}

}  // namespace

std::string to_text(const Survey& survey) {
    const Census& census = survey.census;
    const std::string held = survey.file_pages
                                 ? fmt::format("of {} pages cached", *survey.file_pages)
                                 : "pages resident";
    std::string text = fmt::format("{}: {} {} ({})\n", survey.subject, census.pages(), held,
                                   approximate_size(census.pages() * page_bytes));
    if (census.pages() == 0) {
        return text + "Only a page in memory has a color; a file gets there by being read.\n";
    }
    text += fmt::format("colors:        {} of {} in use (from {})\n", colors_used(census),
                        census.pages_per_color().size(), survey.coloring.origin);
    text +=
        fmt::format("variance/mean: {:.2f} (0 is even, 1 is random)\n", census.variance_to_mean());
    text += fmt::format("runs:          {} of one color, {:.1f} pages on average, the longest {}\n",
                        census.runs(), census.mean_run(), longest_run(census));
    return text + "\n" + run_histogram(census) + "\n" + color_histogram(census);
}

std::string to_json(const Survey& survey) {
    using Json = nlohmann::ordered_json;
    const Census& census = survey.census;
    Json json;
    json["schema"] = 1;
    json["subject"] = survey.subject;
    json["colors"] = census.pages_per_color().size();
    json["colors_from"] = survey.coloring.origin;
    json["masks"] = Json::array();
    for (const std::uint64_t mask : survey.coloring.masks) {
        json["masks"].push_back(fmt::format("{:#x}", mask));
    }
    json["pages"] = census.pages();
    json["file_pages"] = survey.file_pages ? Json(*survey.file_pages) : Json();
    json["colors_used"] = colors_used(census);
    json["variance_to_mean"] = census.variance_to_mean();
    json["runs"] = census.runs();
    json["mean_run"] = census.mean_run();
    json["longest_run"] = longest_run(census);
    json["run_lengths"] = census.run_lengths();
    json["pages_per_color"] = census.pages_per_color();
    // A path need not be UTF-8.
    return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace corun::colors
