// Experiments that need no guest, and whose tables C++ code makes.
#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "analysis/results/study.hpp"

namespace corun::experiment {

/// Fills in a study's source, labels, metrics and rows; its facts and notes too, if it has any.
using Function = Study (*)(std::size_t runs, std::uint64_t first_seed);

/// By the names that a file's `function` key takes.
const std::map<std::string, Function>& functions();

}  // namespace corun::experiment
