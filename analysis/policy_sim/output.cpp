#include "analysis/policy_sim/output.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace corun::replay {
namespace {

std::optional<double> ratio(std::uint64_t part, std::uint64_t whole) {
    if (whole == 0) {
        return std::nullopt;
    }
    return static_cast<double>(part) / static_cast<double>(whole);
}

std::optional<double> miss_ratio(const Result& result) {
    return ratio(result.counts.misses, result.counts.requests);
}

std::optional<double> byte_miss_ratio(const Result& result) {
    const bool sized = result.size.unit == Capacity::Unit::bytes;
    return sized ? ratio(result.counts.miss_bytes, result.counts.bytes) : std::nullopt;
}

std::string percent(std::optional<double> fraction) {
    return fraction ? fmt::format("{:.2f}%", *fraction * 100) : "-";
}

void add_curves(Study& study, const char* unit, const Metric& metric) {
    const auto has_point = [&](const Row& row) {
        return row.labels.at("unit") == unit && row.values.contains(metric.key);
    };
    if (std::any_of(study.rows.begin(), study.rows.end(), has_point)) {
        study.charts.push_back({.kind = Chart::Kind::line,
                                .title = fmt::format("{} by cache size in {}", metric.title, unit),
                                .x = "size",
                                .y = metric.key,
                                .series = "policy",
                                .filter = {{"unit", {unit}}}});
    }
}

}  // namespace

std::string to_text(const std::vector<Result>& results) {
    std::size_t width = 6;
    for (const Result& result : results) {
        width = std::max(width, result.policy.size());
    }
    const auto line = [width](const std::string& policy, const auto&... cells) {
        return fmt::format("{:<{}} {:>10} {:>12} {:>12} {:>11} {:>16}\n", policy, width, cells...);
    };
    std::string text =
        line("policy", "size", "requests", "misses", "miss ratio", "byte miss ratio");
    for (const Result& result : results) {
        text +=
            line(result.policy, result.size.text(), result.counts.requests, result.counts.misses,
                 percent(miss_ratio(result)), percent(byte_miss_ratio(result)));
    }
    return text;
}

std::string to_json(const std::vector<Result>& results) {
    using Json = nlohmann::ordered_json;
    Json rows = Json::array();
    for (const auto& [policy, size, counts] : results) {
        rows.push_back({{"policy", policy},
                        {"size", size.amount},
                        {"unit", size.unit_name()},
                        {"requests", counts.requests},
                        {"misses", counts.misses},
                        {"bytes", counts.bytes},
                        {"miss_bytes", counts.miss_bytes}});
    }
    return Json{{"schema", 1}, {"results", rows}}.dump(2) + '\n';
}

Study to_study(const std::vector<Result>& results, const std::string& trace_name) {
    const Metric misses{"miss_ratio", "Miss ratio", "%"};
    const Metric bytes{"byte_miss_ratio", "Byte miss ratio", "%"};
    Study study{
        .name = "cache-replay",
        .title = "Miss ratios of " + fs::path(trace_name).filename().string(),
        .description = fmt::format("{} requests, replayed through caches that start empty.",
                                   results.front().counts.requests),
        .source = Source::replay,
        .labels = {"policy", "size", "unit"},
        .metrics = {misses, bytes},
    };
    for (const Result& result : results) {
        Row row{.labels = {{"policy", result.policy},
                           {"size", result.size.text()},
                           {"unit", result.size.unit_name()}}};
        if (const auto value = miss_ratio(result)) {
            row.values[misses.key] = {*value};
        }
        if (const auto value = byte_miss_ratio(result)) {
            row.values[bytes.key] = {*value};
        }
        study.rows.push_back(row);
    }
    add_curves(study, "entries", misses);
    add_curves(study, "bytes", misses);
    add_curves(study, "bytes", bytes);
    return study;
}

}  // namespace corun::replay
