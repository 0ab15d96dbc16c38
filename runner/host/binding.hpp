// Where a process runs and allocates. Children that it starts later inherit both.
#pragma once

#include <sys/types.h>

namespace corun::host {

/// Binds the thread `pid`, by default the calling one. Throws Error if the kernel refuses.
void bind_to_cpu(unsigned cpu, pid_t pid = 0);

/// Takes all further memory, page cache included, from this node. Does nothing where there is no
/// choice: without NUMA, or if the cpuset does not offer the node's memory.
void bind_memory_to_node(unsigned node);

}  // namespace corun::host
