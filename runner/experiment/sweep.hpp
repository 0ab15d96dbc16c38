// From the groups and sweeps of an experiment file to its cases.
#pragma once

#include <string>
#include <vector>

#include "runner/experiment/experiment.hpp"
#include "support/toml.hpp"

namespace corun::experiment {

/// `others`, and the keys that describe cases.
std::vector<std::string> with_case_keys(std::vector<std::string> others);

struct Sweep {
    std::vector<std::string> labels;  ///< of the setups, each of which has them all, if only as ""
    std::vector<Setup> setups;
};

/// The cases in the file's order, with the first parameter outermost. Paths are relative to
/// `folder`. Throws UsageError; at once, if `runs` of each would be more than most_jobs.
Sweep expand(const Toml& file, const fs::path& folder, bool quick, std::size_t runs);

}  // namespace corun::experiment
