#include "analysis/results/study.hpp"

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"

namespace corun {

std::string Row::label(const std::string& name) const {
    const auto found = labels.find(name);
    return found == labels.end() ? "" : found->second;
}

std::optional<Estimate> Row::value(const std::string& key) const {
    const auto found = values.find(key);
    return found == values.end() ? std::nullopt : std::optional(found->second);
}

void check_charts(const Study& study, const std::string& origin) {
    std::vector<std::string> metrics(study.metrics.size());
    std::transform(study.metrics.begin(), study.metrics.end(), metrics.begin(),
                   [](const Metric& metric) { return metric.key; });
    for (const Chart& chart : study.charts) {
        const auto require = [&](const std::string& name, std::string_view kind,
                                 const std::vector<std::string>& known) {
            if (std::find(known.begin(), known.end(), name) == known.end()) {
                refuse(R"({}: chart "{}" uses the {} "{}", which is not one of {}{})", origin,
                       chart.title, kind, name, join(known, ", "), did_you_mean(name, known));
            }
        };
        require(chart.y, "metric", metrics);
        require(chart.x, "label", study.labels);
        for (const std::string& label : {chart.series, chart.facet}) {
            if (!label.empty()) {
                require(label, "label", study.labels);
            }
        }
        for (const auto& [label, values] : chart.filter) {
            require(label, "label", study.labels);
        }
    }
}

}  // namespace corun
