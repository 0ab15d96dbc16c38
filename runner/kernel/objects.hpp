// How much a kernel's build has left to do, which kbuild does not tell.
#pragma once

#include <cstddef>

#include "support/file.hpp"

namespace corun::kernel {

/// About how many C files the configuration of `tree` needs that have no object yet. It reads only
/// the makefiles' plain lists, such as `obj-$(CONFIG_X) += x.o x/`, and none of their conditions.
std::size_t missing_objects(const fs::path& tree);

}  // namespace corun::kernel
