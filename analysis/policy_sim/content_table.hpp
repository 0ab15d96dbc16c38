// The rows of experiments/content-table.toml, from a re-creation of the paper's workload.
#pragma once

#include "analysis/policy_sim/counting_cache.hpp"
#include "analysis/results/study.hpp"

namespace corun::replay {

/// 100 files, a cache of a quarter of their size, 20,000 mixed accesses, and then a burst of 10,000
/// on the configuration files.
struct ContentWorkload {
    std::vector<Request> files;
    Capacity capacity;
    std::vector<Request> requests;

    static constexpr std::size_t mixed = 20'000;
    static constexpr std::size_t burst = 10'000;

    /// The same seed gives the same workload on any machine.
    explicit ContentWorkload(std::uint64_t seed);
};

/// Replays the workloads of `runs` seeds, from `seed` on, through every policy.
Study content_table(std::size_t runs, std::uint64_t seed);

}  // namespace corun::replay
