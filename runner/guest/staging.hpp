// A guest for a co-run, whichever back end measures it. Workloads are resolved, and `data` is what
// the user named with --data.
#pragma once

#include <cstdint>
#include <vector>

#include "runner/guest/guest.hpp"
#include "runner/plan/conditions.hpp"

namespace corun::guest {

/// A kernel argument. Setting up tracing would be two thirds of a boot.
constexpr const char* without_tracing = "initcall_blacklist=trace_eval_init,tracer_init_tracefs";

/// The memory that the workloads and the system take together.
std::uint64_t footprint(const std::vector<workloads::Spec>& workloads,
                        const std::vector<fs::path>& data);

/// `memory`, or less if it would hold a file that a workload is meant to stream from disk.
std::uint64_t short_of_streams(std::uint64_t memory, std::uint64_t footprint,
                               const std::vector<workloads::Spec>& workloads);

/// Whether the lean kernel will not do: for XFS, or a user's command, which may need anything.
bool needs_whole_kernel(const std::vector<workloads::Spec>& workloads,
                        const Conditions& conditions);

/// A guest with a CPU and a task for each workload, and disks with all of their files.
Guest stage(const Arm& arm, const model::Machine& machine,
            const std::vector<workloads::Spec>& workloads, const std::vector<fs::path>& data,
            bool aged);

}  // namespace corun::guest
