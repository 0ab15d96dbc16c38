#include "runner/guest/staging.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace corun::guest {

std::uint64_t footprint(const std::vector<workloads::Spec>& workloads,
                        const std::vector<fs::path>& data) {
    // The kernel itself, and the programs and libraries that it caches.
    constexpr std::uint64_t system_bytes = 64 * MiB;
    std::uint64_t bytes = system_bytes + user_data_bytes(data);
    for (const workloads::Spec& spec : workloads) {
        bytes += workloads::needs(spec).memory_bytes;
    }
    return bytes;
}

std::uint64_t short_of_streams(std::uint64_t memory, std::uint64_t footprint,
                               const std::vector<workloads::Spec>& workloads) {
    for (const workloads::Spec& spec : workloads) {
        if (const std::uint64_t streamed = workloads::needs(spec).streamed_bytes; streamed != 0) {
            memory = std::min(memory, std::max(streamed / 4 * 3, 2 * footprint) / MiB * MiB);
        }
    }
    return memory;
}

bool needs_whole_kernel(const std::vector<workloads::Spec>& workloads,
                        const Conditions& conditions) {
    return conditions.xfs || std::ranges::count(workloads, "cmd", &workloads::Spec::name) > 0;
}

Guest stage(const Arm& arm, const model::Machine& machine,
            const std::vector<workloads::Spec>& workloads, const std::vector<fs::path>& data,
            bool aged) {
    std::uint64_t scratch_bytes = 4 * GiB;
    std::vector<fs::path> user_paths = data;
    for (const workloads::Spec& spec : workloads) {
        const workloads::Needs needs = workloads::needs(spec);
        scratch_bytes += needs.written_bytes;
        user_paths.insert(user_paths.end(), needs.user_paths.begin(), needs.user_paths.end());
    }
    Guest guest = Guest::for_arm(arm, machine, scratch_bytes);
    guest.cpus = workloads.size();
    guest.kernel_args = fmt::format("{} {}", without_tracing, guest.kernel_args);
    // The allocator hands out its smallest free blocks first, so the workloads see only aged memory
    // if there is more of it than they need. Aging the rest would only take time.
    guest.order.aged_bytes = aged ? 2 * footprint(workloads, data) : 0;
    guest.order.user_data.assign(data.begin(), data.end());
    guest.copy_in(user_paths);
    for (const workloads::Spec& spec : workloads) {
        const std::string folder =
            fmt::format("{}/data{}", scratch_folder, guest.order.tasks.size());
        guest.order.tasks.push_back({spec, folder});
        if (const std::string key = workloads::needs(spec).data_key; !key.empty()) {
            guest.order.binds.push_back({guest.attach(generated_disk(spec, key)), "data", folder});
        }
    }
    return guest;
}

}  // namespace corun::guest
