// The options that ask for reports as files: --json, --csv, --markdown and --html.
#pragma once

#include <vector>

#include "analysis/report/report.hpp"
#include "runner/cli/command.hpp"

namespace corun {

/// `options`, followed by one for each format.
std::vector<Option> with_output_options(std::vector<Option> options);

/// The outputs asked for. Call it before long work: it throws UsageError if one cannot be written,
/// or if two have the same path.
std::vector<Output> parse_outputs(const Arguments& arguments);

}  // namespace corun
