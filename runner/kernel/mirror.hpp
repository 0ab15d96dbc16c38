// Keeps a build folder equal to its sources while touching as little as possible, since make
// rebuilds whatever has a new time.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "support/file.hpp"

namespace corun::kernel {

/// The relative names of all files and symbolic links below `folder`, but for those of git.
std::set<std::string> files_under(const fs::path& folder);

/// Copies a file or a symbolic link, in place of any at `to`, making folders as needed.
void copy_entry(const fs::path& from, const fs::path& to);

/// Gives `target` the files of all `layers`, a later layer's in place of an earlier one's. A file
/// that is already right keeps its time. Files of an earlier call that no layer has any more are
/// removed; others, such as build products, stay. A call that was cut short is mended by the next.
///
/// New files are hard links, so nothing may write to one in place.
void mirror(const std::vector<fs::path>& layers, const fs::path& target);

}  // namespace corun::kernel
