// Results as JSON, in the format of docs/reports.md.
#pragma once

#include <string>
#include <string_view>

#include "analysis/report/report.hpp"

namespace corun {

inline constexpr int results_schema = 1;

/// parse_results() gives the report back, but for bytes that are not UTF-8: they become U+FFFD.
std::string to_json(const Report& report);

/// Throws UsageError, naming `origin` and the place, if `text` is not results of this schema.
Report parse_results(std::string_view text, const std::string& origin);

/// The same for a file in any common encoding.
Report read_results(const fs::path& path);

}  // namespace corun
