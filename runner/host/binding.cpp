#include "runner/host/binding.hpp"

#include <numa.h>

#include <memory>

#include "support/error.hpp"

namespace corun::host {
namespace {

using Mask = std::unique_ptr<bitmask, decltype(&numa_bitmask_free)>;

}  // namespace

void bind_to_cpu(unsigned cpu, pid_t pid) {
    const Mask cpus(numa_bitmask_alloc(cpu + 1), numa_bitmask_free);
    numa_bitmask_setbit(cpus.get(), cpu);
    if (numa_sched_setaffinity(pid, cpus.get()) != 0) {
        fail_errno("cannot run on CPU {}", cpu);
    }
}

void bind_memory_to_node(unsigned node) {
    if (numa_available() >= 0 && numa_bitmask_isbitset(numa_all_nodes_ptr, node) != 0) {
        const Mask nodes(numa_allocate_nodemask(), numa_bitmask_free);
        numa_set_membind(numa_bitmask_setbit(nodes.get(), node));
    }
}

}  // namespace corun::host
