#pragma once

#include <colorlib/cache_timer.hpp>

#include <random>
#include <unordered_map>

namespace colorlib {

/// Timings of imaginary LRU caches, for tests. Every page gets a random frame when first seen.
///
/// The same options and calls give the same timings, wherever the pages lie. For that, memory that
/// is used again must get new frames: colorlib sees to its own, and frames_dropped() to yours.
class SimulatedCache final : public CacheTimer {
public:
    struct Level {
        std::vector<std::uint64_t> masks;  ///< The parity mask of each color bit.
        unsigned ways = 8;

        /// A cache whose color is the frame number modulo `colors`.
        /// Throws Error unless `colors` is a power of two.
        static Level modulo(unsigned colors, unsigned ways);
    };

    struct Options {
        std::vector<Level> levels;  ///< Innermost first, without the L1. Each is 3 times slower.
        double spikes = 0;          ///< The share of timings that look like misses by accident.
        double bursts = 0;          ///< The share of time in which all timings do.
        double survivals = 0;       ///< The share of evictions that fail to happen.
        bool frames_visible = false;
        std::vector<std::size_t> claimed_sizes{};
        std::uint64_t seed = 1;
    };

    explicit SimulatedCache(Options options);

    /// The truth that timing is to find.
    Color color(Page page, std::size_t level = 0);

    /// Gives the page another frame, as a hypervisor or memory compaction may.
    void migrate(Page page);

    std::vector<double> reload(std::span<const Page> targets, std::span<const Page> walk) override;
    std::vector<std::uint64_t> frames(std::span<const Page> pages) override;
    std::vector<std::size_t> claimed_sizes() override { return options_.claimed_sizes; }
    double seconds() override;
    void remapped(Page from, Page to) override;
    void frames_dropped(std::span<const std::byte> addresses) override;

private:
    struct Frame {
        std::uint64_t number = 0;
        std::vector<Color> colors;  ///< By level.
    };

    Frame& frame(Page page);
    bool happens(double probability);

    Options options_;
    std::mt19937_64 random_;
    std::unordered_map<Page, Frame> frames_;
    std::size_t pages_walked_ = 0;
    bool in_burst_ = false;
};

}  // namespace colorlib
