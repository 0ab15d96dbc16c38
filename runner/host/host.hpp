// The back end that measures the real machine.
#pragma once

#include <vector>

#include "analysis/results/samples.hpp"
#include "runner/cli/command.hpp"
#include "runner/plan/plan.hpp"

namespace corun::host {

/// The options of the co-run command that apply to this back end alone.
std::vector<Option> options();

/// Whether the running kernel has the patch.
bool kernel_is_patched();

/// Runs the plan here, with the options() found in `arguments`.
Samples measure(const Plan& plan, const Arguments& arguments);

}  // namespace corun::host
