// The back end that records the real kernel in QEMU, and times it with the cache model.
#pragma once

#include <vector>

#include "analysis/results/samples.hpp"
#include "runner/cli/command.hpp"
#include "runner/plan/plan.hpp"

namespace corun::lab {

/// The options of the co-run command that apply to this back end alone.
std::vector<Option> options();

/// Runs the plan on all cores, with the options() found in `arguments`.
Samples measure(const Plan& plan, const Arguments& arguments);

}  // namespace corun::lab
