// The real programs that the polluters run, in the C locale so that they do equal work everywhere.
#pragma once

#include <string>
#include <vector>

#include "support/process.hpp"

namespace corun::workloads {

/// Runs a program and returns its output. Throws Error, quoting it, for a status above `worst`.
std::string run_tool(std::vector<std::string> argv, int worst = 0);

/// The lines under `roots` that hold the needle of generated text.
std::string run_grep(const std::vector<fs::path>& roots);

/// A line for each file that differs between two `roots`.
std::string run_diff(const std::vector<fs::path>& roots);

}  // namespace corun::workloads
