// The built-in experiments: the files in experiments/.
#pragma once

#include <string>
#include <vector>

#include "support/file.hpp"

namespace corun::experiment {

/// By name, with numbers in numeric order: srm-fig2 before srm-fig10.
std::vector<fs::path> builtin_experiments();

/// The file of each built-in name (in any letter case) or path, each once; all the built-in ones if
/// there are none. Throws UsageError for an unknown one, and for two files of the same name.
std::vector<fs::path> locate_experiments(const std::vector<std::string>& names_or_files);

}  // namespace corun::experiment
