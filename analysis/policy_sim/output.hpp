// The results of a replay, for people and for programs.
#pragma once

#include "analysis/policy_sim/replay.hpp"
#include "analysis/results/study.hpp"

namespace corun::replay {

std::string to_text(const std::vector<Result>& results);

/// `{"schema": 1, "results": [...]}`. Counts are exact integers.
std::string to_json(const std::vector<Result>& results);

/// Miss-ratio curves, for the report formats.
Study to_study(const std::vector<Result>& results, const std::string& trace_name);

}  // namespace corun::replay
