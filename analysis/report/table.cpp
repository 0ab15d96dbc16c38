// Tables of rows and estimates.
#include <algorithm>

#include "analysis/report/layout.hpp"
#include "analysis/report/wording.hpp"

namespace corun {

Cell cell_of(const std::optional<Estimate>& estimate, const Metric& metric) {
    if (!estimate) {
        return {.text = "–", .tone = Tone::quiet};
    }
    return {spell(estimate->value, metric.unit, metric.difference),
            spell_interval(*estimate, metric.unit),
            metric.difference && estimate->spans_zero() ? Tone::quiet : Tone::plain};
}

Table table_of(const std::vector<Row>& rows, const std::vector<std::string>& labels,
               const std::vector<Metric>& metrics) {
    Table table;
    table.rows.resize(rows.size());
    for (const std::string& label : labels) {
        table.columns.push_back({label});
        for (std::size_t i = 0; i < rows.size(); ++i) {
            table.rows[i].push_back({rows[i].label(label)});
        }
    }
    for (const Metric& metric : metrics) {
        const auto has = [&](const Row& row) { return row.values.contains(metric.key); };
        if (std::none_of(rows.begin(), rows.end(), has)) {
            continue;
        }
        table.columns.push_back({heading_of(metric), Column::Kind::number});
        for (std::size_t i = 0; i < rows.size(); ++i) {
            table.rows[i].push_back(cell_of(rows[i].value(metric.key), metric));
        }
    }
    return table;
}

Table without_repeats(Table table) {
    for (std::size_t row = table.rows.size(); row-- > 1;) {
        // The last label stays, so that no row is left without one.
        for (std::size_t i = 0; i + 1 < table.columns.size(); ++i) {
            if (table.columns[i + 1].kind != Column::Kind::label ||
                table.rows[row][i].text != table.rows[row - 1][i].text) {
                break;
            }
            table.rows[row][i].text.clear();
        }
    }
    return table;
}

}  // namespace corun
