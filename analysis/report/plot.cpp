// The data of charts and heat maps.
#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <set>

#include "analysis/report/finding.hpp"
#include "analysis/report/layout.hpp"
#include "support/error.hpp"
#include "support/number.hpp"
#include "support/text.hpp"

namespace corun {
namespace {

std::vector<Row> rows_shown(const Study& study, const Chart& chart) {
    std::vector<Row> rows;
    std::copy_if(study.rows.begin(), study.rows.end(), std::back_inserter(rows),
                 [&](const Row& row) {
                     const auto passes = [&](const auto& condition) {
                         const auto& [label, kept] = condition;
                         return std::count(kept.begin(), kept.end(), row.label(label)) > 0;
                     };
                     return row.values.contains(chart.y) &&
                            std::all_of(chart.filter.begin(), chart.filter.end(), passes);
                 });
    return rows;
}

std::string labels_of(const Row& row, const std::vector<std::string>& labels) {
    std::vector<std::string> values;
    for (const std::string& label : labels) {
        if (std::string value = row.label(label); !value.empty()) {
            values.push_back(std::move(value));
        }
    }
    return join(values, ", ");
}

/// The labels that the chart leaves out, and without which two rows would be drawn as one.
std::vector<std::string> spare_labels(const Study& study, const Chart& chart,
                                      const std::vector<Row>& rows) {
    std::vector<std::string> used = {chart.x, chart.series, chart.facet};
    const auto places = [&] {
        std::set<std::string> distinct;
        for (const Row& row : rows) {
            distinct.insert(labels_of(row, used));
        }
        return distinct.size();
    };
    for (const std::string& label : study.labels) {
        const std::size_t before = places();
        used.push_back(label);
        if (places() == before) {
            used.pop_back();
        }
    }
    return {used.begin() + 3, used.end()};
}

std::optional<double> quantity_in(const std::string& text) {
    constexpr double bound = 1e18;
    char* end = nullptr;
    const double number = std::strtod(text.c_str(), &end);
    if (end == text.c_str() || !(number > -bound && number < bound)) {
        return std::nullopt;
    }
    try {
        const std::string_view unit = end;
        return unit.empty() || unit == "%" ? number : double(parse_size(text, "label", 0));
    } catch (const UsageError&) {
        return std::nullopt;
    }
}

Plot::Scale place_to_scale(std::vector<Plot::Point>& points) {
    std::set<double> positions;
    for (Plot::Point& point : points) {
        const std::optional<double> quantity = quantity_in(point.x);
        if (!quantity) {
            return Plot::Scale::even;
        }
        point.position = *quantity;
        positions.insert(*quantity);
    }
    if (positions.size() < 2) {
        return Plot::Scale::even;
    }
    constexpr double wide_range = 16;
    const double least = *positions.begin();
    return least > 0 && *positions.rbegin() >= wide_range * least ? Plot::Scale::logarithmic
                                                                  : Plot::Scale::linear;
}

Plot plot_of(const Study& study, const Chart& chart, const std::vector<Row>& rows) {
    Plot plot{chart, *std::find_if(study.metrics.begin(), study.metrics.end(),
                                   [&](const Metric& metric) { return metric.key == chart.y; })};
    const bool line = chart.kind == Chart::Kind::line;
    std::vector<std::string> x = {chart.x};
    std::vector<std::string> series = {chart.series};
    for (const std::string& label : spare_labels(study, chart, rows)) {
        (line ? series : x).push_back(label);
    }
    std::map<std::string, std::size_t> ranks;
    for (const Row& row : study.rows) {
        ranks.emplace(labels_of(row, series), ranks.size());
    }
    for (const Row& row : rows) {
        plot.points.push_back({.x = labels_of(row, x),
                               .series = labels_of(row, series),
                               .facet = row.label(chart.facet),
                               .rank = ranks.at(labels_of(row, series)),
                               .estimate = row.values.at(chart.y)});
    }
    if (line) {
        plot.scale = place_to_scale(plot.points);
    }
    plot.table = table_of(rows, study.labels, {plot.metric});
    return plot;
}

/// A workload's share of the whole cache, and the colors that it holds most of, on average.
std::vector<Cell> holdings(const Occupancy& occupancy, std::size_t workload) {
    const std::vector<std::uint8_t>& percent = occupancy.percent[workload];
    const double total = std::accumulate(percent.begin(), percent.end(), 0.0);
    const auto held = std::count_if(percent.begin(), percent.end(), [](int p) { return p > 50; });
    return {
        cell_of(Estimate{total / 100 / double(percent.size())}, {.unit = "%"}),
        {fmt::format("{:.1f} of {}", double(held) / double(occupancy.steps), occupancy.colors)}};
}

}  // namespace

std::vector<Plot> plots_of(const Study& study) {
    check_charts(study, study.name);
    std::vector<Plot> plots;
    for (const Chart& chart : study.charts) {
        if (const std::vector<Row> rows = rows_shown(study, chart); !rows.empty()) {
            plots.push_back(plot_of(study, chart, rows));
        }
    }
    return plots;
}

std::optional<HeatMap> heat_map_of(const Samples& samples) {
    HeatMap map{.workloads = short_names(samples)};
    map.table.columns = {{"arm"},
                         {"workload"},
                         {"mean share of the LLC", Column::Kind::number},
                         {"colors that it holds most of", Column::Kind::number}};
    for (const ArmSamples& arm : samples.arms) {
        if (!arm.occupancy || !is_complete(*arm.occupancy, map.workloads.size())) {
            continue;
        }
        map.arms.emplace_back(arm.name, *arm.occupancy);
        for (std::size_t workload = 0; workload < map.workloads.size(); ++workload) {
            std::vector<Cell> row = holdings(*arm.occupancy, workload);
            row.insert(row.begin(), {{arm.name}, {map.workloads[workload]}});
            map.table.rows.push_back(std::move(row));
        }
    }
    return map.arms.empty() ? std::nullopt : std::optional(std::move(map));
}

}  // namespace corun
