// What a kernel is made from.
#pragma once

#include <string>
#include <vector>

#include "support/file.hpp"

namespace corun::kernel {

struct Inputs {
    fs::path source;  ///< Linux, as a tarball or a tree; only ever read
    fs::path patch;   ///< a folder laid out like kernel-patch/
    fs::path cache;   ///< holds all that is made from them
};

/// This project's patch, the user's cache, and `source`. Without one, the source is the remembered
/// one, or else the distribution's, which is installed if need be. Throws if it does not exist.
Inputs find_inputs(const std::optional<fs::path>& source = {});

/// Makes `inputs.source` the one that find_inputs() gives from now on.
void remember_source(const Inputs& inputs);

/// Changes when the source does. Looks at names, sizes and times only, to be quick.
std::string source_stamp(const fs::path& source);

/// Unpacks or copies the source into the empty `folder`, and returns the top of a tree without
/// build products. Throws UsageError unless it is the Linux release that the patch is for.
fs::path unpack_source(const fs::path& source, const fs::path& folder);

}  // namespace corun::kernel
