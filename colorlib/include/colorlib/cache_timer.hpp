#pragma once

#include <colorlib/page.hpp>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace colorlib {

/// All that colorlib asks of a machine: the real one, or a SimulatedCache.
class CacheTimer {
public:
    CacheTimer() = default;
    CacheTimer(const CacheTimer&) = delete;
    CacheTimer(CacheTimer&&) = delete;
    CacheTimer& operator=(const CacheTimer&) = delete;
    CacheTimer& operator=(CacheTimer&&) = delete;
    virtual ~CacheTimer() = default;

    /// Reads the targets, then the walk, and returns for each target how long it takes to read it
    /// again, in nanoseconds a line. Writes to no page.
    virtual std::vector<double> reload(std::span<const Page> targets,
                                       std::span<const Page> walk) = 0;

    /// The frame number of each page, or an empty vector where they are hidden.
    virtual std::vector<std::uint64_t> frames(std::span<const Page> pages) = 0;

    /// The cache sizes that the machine claims, in bytes. They need not be true.
    virtual std::vector<std::size_t> claimed_sizes() = 0;

    /// The CPU time of the calling thread: a clock that the load on the machine does not hurry.
    virtual double seconds() = 0;

    /// Keeps the calling thread with the caches being timed, for as long as the result lives.
    [[nodiscard]] virtual std::shared_ptr<void> stay() { return {}; }

    /// Tells that the frame behind `from` has been remapped to `to`.
    virtual void remapped(Page /*from*/, Page /*to*/) {}

    /// Tells that these addresses have just been mapped, or are about to be unmapped, so that the
    /// frames seen there before say nothing about them. Must not throw.
    virtual void frames_dropped(std::span<const std::byte> /*addresses*/) {}
};

/// A timer of the caches of the CPU that the calling thread is on.
std::shared_ptr<CacheTimer> hardware_timer();

}  // namespace colorlib
