// The result of any experiment: a tidy table, and how to draw it.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "analysis/results/samples.hpp"
#include "analysis/results/stats.hpp"

namespace corun {

/// A column of estimates.
struct Metric {
    std::string key;    ///< "slowdown"
    std::string title;  ///< "Slowdown"
    /// "%" marks a fraction, which is shown times 100. Others, such as "s" or "pages", are shown as
    /// they are.
    std::string unit;
    /// Whether it is a difference: shown with a sign, and marked where its interval spans zero.
    bool difference = false;

    bool operator==(const Metric&) const = default;
};

struct Row {
    std::map<std::string, std::string> labels;  ///< {"arm", "srm"}, {"size", "1MiB"}
    std::map<std::string, Estimate> values;     ///< by Metric::key; absent if not measured

    /// Empty if the row lacks it.
    [[nodiscard]] std::string label(const std::string& name) const;
    [[nodiscard]] std::optional<Estimate> value(const std::string& key) const;

    bool operator==(const Row&) const = default;
};

/// The values of a label are drawn in the order in which the rows first have them. Labels that are
/// not `series` or `facet`, and that still vary after `filter`, are added to a bar's `x`, or to
/// a line's `series`.
struct Chart {
    enum class Kind {
        bar,
        /// If every x is a number or a size it is drawn to scale, logarithmic over a wide range.
        line,
    };

    Kind kind = Kind::bar;
    std::string title;
    std::string x;       ///< a label
    std::string y;       ///< a metric's key
    std::string series;  ///< a label that sets the color, or empty
    std::string facet;   ///< a label with a panel for each value, or empty
    /// Keeps the rows that have one of these values for each of these labels.
    std::map<std::string, std::vector<std::string>> filter;

    bool operator==(const Chart&) const = default;
};

/// One of our figures beside the paper's.
struct Comparison {
    std::string what;  ///< "Slowdown of mergesort beside grep, stock"
    std::string unit;  ///< of `ours`, as in Metric
    std::optional<Estimate> ours;
    std::string paper;   ///< as its text states it: "114%", "up to 33%"
    std::string remark;  ///< a sentence on a disagreement, or empty

    bool operator==(const Comparison&) const = default;
};

/// One co-run of a study, kept for its raw samples and its heat map.
struct Case {
    std::string name;  ///< "mergesort:size=1MiB + grep"
    Samples samples;

    bool operator==(const Case&) const = default;
};

struct Study {
    std::string name;         ///< "srm-fig2"
    std::string title;        ///< "Mergesort beside grep (Fig. 2)"
    std::string description;  ///< what was done, in a few sentences
    /// The result in a sentence. If empty, reports make one from the first chart.
    std::string finding;
    Source source = Source::model;
    std::string command;  ///< the command line that repeats this study
    bool quick = false;   ///< a smaller run, which reports label as such
    std::vector<std::string> notes;
    std::vector<std::string> warnings;
    std::map<std::string, std::string> facts;

    std::vector<std::string> labels;  ///< the names of the rows' labels, in the table's order
    std::vector<Metric> metrics;
    std::vector<Row> rows;
    std::vector<Chart> charts;
    std::vector<Comparison> comparisons;
    std::vector<Case> cases;

    bool operator==(const Study&) const = default;
};

/// Throws UsageError, naming `origin`, if a chart uses a label or a metric that the study lacks.
/// Needs no rows, so that it can be called before long work.
void check_charts(const Study& study, const std::string& origin);

}  // namespace corun
