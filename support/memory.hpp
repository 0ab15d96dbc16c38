// Running out of memory as an exception, not as the kernel's killer.
#pragma once

#include <cstdint>
#include <optional>

#include "support/file.hpp"

namespace corun {

/// What this process could still take: the least of what the machine and each cgroup above the
/// process have left, counting swap and the page cache. Nothing if /proc does not say. `root`
/// stands for "/".
std::optional<std::uint64_t> available_memory(const fs::path& root = "/");

/// From now on an allocation past available_memory() throws std::bad_alloc. Linux would grant it,
/// and kill this process or another when it is touched. A limit set with `ulimit -d` stays.
void refuse_to_overcommit();

}  // namespace corun
