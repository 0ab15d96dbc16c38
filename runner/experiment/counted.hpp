// The metrics of experiments that are counted in the guest.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "runner/experiment/experiment.hpp"
#include "support/toml.hpp"

namespace corun::experiment {

/// One for each of the guest's counters, then the file's `metric` tables. Throws UsageError for a
/// counter that is neither the guest's nor of a workload of these setups.
std::vector<Formula> read_formulas(const Toml& file, const std::vector<Setup>& setups);

/// A formula's metric, then its change and its difference from the first arm.
std::vector<Metric> metrics_of(const Formula& formula);

/// A row for each arm, then one for each arm and point of a series. They have only the labels "arm"
/// and those of series. Runs are paired by index.
std::vector<Row> counted_rows(const std::vector<Formula>& formulas, const Setup& setup,
                              const Samples& samples);

/// The counters of any run as formulas name them, without the points of series.
std::set<std::string> counter_names(const Setup& setup, const Samples& samples);

}  // namespace corun::experiment
