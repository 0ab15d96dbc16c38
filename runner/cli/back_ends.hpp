// The back ends as the command line shows them: their options, and how those become settings.
#pragma once

#include <string>
#include <vector>

#include "analysis/results/samples.hpp"
#include "runner/cli/command.hpp"
#include "runner/plan/plan.hpp"

namespace corun {

struct BackEnd {
    std::string name;             ///< the value of --on
    std::vector<Option> options;  ///< that apply to it alone
    Samples (*measure)(const Plan&, const Arguments&);
};

const std::vector<BackEnd>& back_ends();

/// The one that --on names, or the default. Throws UsageError if an option of another was given.
const BackEnd& choose_back_end(const Arguments& arguments);

}  // namespace corun
