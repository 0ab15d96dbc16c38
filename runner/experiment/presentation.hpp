// The part of an experiment file that says what to show: columns, charts and the paper's figures.
#pragma once

#include <string>
#include <vector>

#include "runner/experiment/experiment.hpp"
#include "support/toml.hpp"

namespace corun::experiment {

/// The table that an experiment will make, as far as it is known beforehand.
struct Outline {
    std::vector<Metric> metrics;       ///< that a file may ask for
    std::vector<std::string> columns;  ///< the metrics shown if it names none
    std::vector<std::string> labels;
    /// Those of a quick run too. They lack the labels whose values only a run tells.
    std::vector<Labels> rows;
};

/// Fills in the experiment's figures, and its study's labels, metrics and charts. Throws UsageError
/// for a metric, a label or a label's value that the table will not have.
void read_presentation(const Toml& file, const Outline& outline, Experiment& experiment);

}  // namespace corun::experiment
