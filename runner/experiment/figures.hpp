// Our figure for each of the paper's.
#pragma once

#include <optional>
#include <vector>

#include "runner/experiment/experiment.hpp"

namespace corun::experiment {

bool passes(const Labels& labels, const Filter& filter);

/// Nothing if no row that the figure names has a value.
std::optional<Estimate> evaluate(const Figure& figure, const std::vector<Row>& rows);

}  // namespace corun::experiment
