#pragma once

#include <string_view>

#include "workloads/workload.hpp"

namespace corun::workloads {

/// The "name: number" lines of a text, as in /proc and YAML. Other lines are left out.
Counters numeric_fields(std::string_view text);

}  // namespace corun::workloads
