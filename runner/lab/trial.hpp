// A trial is one seed of one arm: the unit of work of a co-run, a sweep and a cluster alike.
// Trials are independent, use about one core each, and may run in threads or processes at once.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "analysis/model/machine.hpp"
#include "analysis/results/samples.hpp"
#include "runner/plan/arm.hpp"
#include "runner/plan/conditions.hpp"
#include "workloads/workload.hpp"

namespace corun::lab {

struct Trial {
    std::vector<workloads::Spec> workloads;  ///< from resolve_for()
    Arm arm;
    model::Machine machine;
    std::uint64_t seed = 1;
    std::vector<fs::path> data;
    std::uint64_t memory_bytes = 0;  ///< the guest's; 0: enough to hold everything
    std::uint64_t swap_bytes = 0;
    bool aged = true;
    std::chrono::seconds timeout = std::chrono::hours(1);  ///< for each boot
    Conditions conditions;
};

/// workloads::resolve() for this machine. Throws UsageError if it has too few cores.
std::vector<workloads::Spec> resolve_for(const model::Machine& machine,
                                         std::vector<workloads::Spec> specs);

/// Names a trial's outcome: it changes with the trial, the kernel image and corun itself.
std::string fingerprint(const Trial& trial);

/// Whether a fingerprint covers all that a trial reads. It does not cover a user's own files.
bool repeatable(const Trial& trial);

struct Modeled {
    Run run;
    Occupancy occupancy;
    std::vector<std::string> warnings;
    std::map<std::string, std::string> facts;
};

/// Boots, records each workload's measured part, and replays them alone and together. With `reuse`,
/// recordings are kept in a cache of limited size, so that trials which differ only in model
/// settings share one boot.
Modeled model_trial(const Trial& trial, bool reuse);

/// The trial under each of `arms`, from one boot. They must have the same kernel arguments.
std::vector<Modeled> model_one_boot(Trial trial, const std::vector<Arm>& arms);

struct Counted {
    /// Of the whole guest during the measured part: "instructions", "blocks_read" and
    /// "blocks_written" (4 KiB, on its disks), "refaults", "major_faults", "swap_ins", "swap_outs",
    /// "buffer_hits" and "buffer_misses" (from /proc/cache_stats).
    Counters guest;
    /// Workload::counters() of each.
    std::vector<Counters> workloads;
};

/// Boots, and runs one pass of all workloads at once, with no recording and no model.
Counted count_trial(const Trial& trial);

/// Samples with their source, machine, labels and arms filled in, but no runs.
Samples empty_samples(const Trial& any, const std::vector<Arm>& arms);

/// One arm with one run, in which nothing is timed. A workload's counters have its position in
/// front, as in "0.hit_ratio".
Samples counted_samples(const Trial& trial, const Counted& counted);

/// Appends a run to an arm, with its occupancy if it is the first, and any new warnings and facts.
/// Throws Error if a workload computed another answer than in earlier runs.
void add_run(Samples& samples, std::size_t arm, Modeled modeled);

}  // namespace corun::lab
