// The back end that records the real kernel in QEMU, and times it with the cache model.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include "analysis/model/machine.hpp"
#include "analysis/results/samples.hpp"
#include "runner/plan/plan.hpp"

namespace corun::lab {

struct Settings {
    model::Machine machine;
    std::uint64_t memory_bytes = 0;  ///< a guest's; 0: enough to hold everything
    bool aged = true;
    std::chrono::seconds timeout{600};   ///< for each boot
    std::optional<std::size_t> at_once;  ///< guests; by default as many as fit this machine
};

Samples measure(const Plan& plan, const Settings& settings);

}  // namespace corun::lab
