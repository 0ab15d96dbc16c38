#include "color/mapping.hpp"

#include <colorlib/cache_timer.hpp>

#include <hwloc.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <chrono>
#include <cstdio>
#include <ctime>
#include <random>

namespace colorlib {
namespace {

using Clock = std::chrono::steady_clock;
using Topology = std::unique_ptr<hwloc_topology, decltype(&hwloc_topology_destroy)>;

// Zero, which neither the compiler nor the CPU can know before it has `value`.
std::size_t zero_after(std::size_t value) {
    std::size_t zero = 0;
    asm("" : "+r"(zero));
    return value & zero;
}

std::size_t read(Page page, std::size_t offset) {
    return std::to_integer<std::size_t>(*static_cast<const volatile std::byte*>(page + offset));
}

Topology load_topology() {
    hwloc_topology_t raw = nullptr;
    if (hwloc_topology_init(&raw) != 0) {
        return {nullptr, hwloc_topology_destroy};
    }
    Topology topology(raw, hwloc_topology_destroy);
    if (hwloc_topology_load(raw) != 0) {
        topology.reset();
    }
    return topology;
}

/// Binds the thread to a CPU, if that is among those it may use, and undoes that.
class Binding {
public:
    explicit Binding(unsigned cpu)
        : bound_(sched_getaffinity(0, sizeof before_, &before_) == 0 && CPU_ISSET(cpu, &before_)) {
        if (bound_) {
            cpu_set_t only{};
            CPU_SET(cpu, &only);
            sched_setaffinity(0, sizeof only, &only);
        }
    }
    Binding(const Binding&) = delete;
    Binding(Binding&&) = delete;
    Binding& operator=(const Binding&) = delete;
    Binding& operator=(Binding&&) = delete;
    ~Binding() {
        if (bound_) {
            sched_setaffinity(0, sizeof before_, &before_);
        }
    }

private:
    cpu_set_t before_{};
    bool bound_;
};

// Whole pages are read, since a cache may hash high address bits into the offset's share of its
// index: two pages of a color then meet in the same sets, but not line by line.
class HardwareTimer final : public CacheTimer {
public:
    HardwareTimer() : cpu_(static_cast<unsigned>(std::max(sched_getcpu(), 0))) {
        for (std::size_t offset = 0; offset < page_bytes(); offset += line_bytes) {
            offsets_.push_back(offset);
        }
        // Prefetchers would hide the misses of any regular order.
        std::shuffle(offsets_.begin(), offsets_.end(), std::mt19937(std::random_device()()));
    }

    std::vector<double> reload(std::span<const Page> targets, std::span<const Page> walk) override {
        std::vector<double> latencies(targets.size());
        touch(targets);
        // Replacement policies favor a line that has been used twice over one that is new.
        touch(walk);
        touch(walk);
        std::transform(targets.begin(), targets.end(), latencies.begin(),
                       [this](Page target) { return time(target); });
        return latencies;
    }

    std::vector<std::uint64_t> frames(std::span<const Page> pages) override {
        constexpr std::uint64_t frame_bits = (std::uint64_t{1} << 55U) - 1;
        constexpr std::uint64_t present = std::uint64_t{1} << 63U;
        const std::unique_ptr<std::FILE, int (*)(std::FILE*)> pagemap(
            std::fopen("/proc/self/pagemap", "re"), std::fclose);
        std::vector<std::uint64_t> numbers;
        for (const Page page : pages) {
            std::uint64_t entry = 0;
            const auto at = std::bit_cast<std::uintptr_t>(page) / page_bytes() * sizeof entry;
            if (!pagemap ||
                pread(fileno(pagemap.get()), &entry, sizeof entry, static_cast<off_t>(at)) <= 0 ||
                (entry & present) == 0 || (entry & frame_bits) == 0) {
                return {};
            }
            numbers.push_back(entry & frame_bits);
        }
        return numbers;
    }

    std::vector<std::size_t> claimed_sizes() override {
        std::vector<std::size_t> sizes;
        const Topology topology = load_topology();
        for (hwloc_obj_t above = topology ? hwloc_get_pu_obj_by_os_index(topology.get(), cpu_)
                                          : nullptr;
             above != nullptr; above = above->parent) {
            if (hwloc_obj_type_is_dcache(above->type) != 0) {
                sizes.push_back(above->attr->cache.size);
            }
        }
        return sizes;
    }

    double seconds() override {
        timespec now{};
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
        const auto time = std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec);
        return std::chrono::duration<double>(time).count();
    }

    // Cores of different kinds have different caches, so every timing is of the first one.
    std::shared_ptr<void> stay() override { return std::make_shared<Binding>(cpu_); }

private:
    void touch(std::span<const Page> pages) const {
        for (const Page page : pages) {
            for (const std::size_t offset : offsets_) {
                read(page, offset);
            }
        }
    }

    // Each read waits for the one before, so that their latencies add up. Only the first few are
    // timed, because after those a prefetcher has sent for the rest of the page.
    [[nodiscard]] double time(Page page) const {
        constexpr std::size_t lines = 16;
        const auto start = Clock::now();
        auto wait = static_cast<std::size_t>(start.time_since_epoch().count());
        for (const std::size_t offset : std::span(offsets_).first(lines)) {
            wait = read(page, offset + zero_after(wait));
        }
        const std::chrono::duration<double, std::nano> elapsed = Clock::now() - start;
        return elapsed.count() / lines;
    }

    unsigned cpu_;
    std::vector<std::size_t> offsets_;
};

}  // namespace

std::shared_ptr<CacheTimer> hardware_timer() {
    return std::make_shared<HardwareTimer>();
}

}  // namespace colorlib
