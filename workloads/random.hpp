#pragma once

#include <cstdint>

namespace corun::workloads {

/// SplitMix64. Unlike the standard distributions it gives the same data with every library, which
/// cached data relies on, and it costs few instructions under emulation.
class Random {
public:
    explicit Random(std::uint64_t seed) : state_(mix(seed)) {}

    /// A bijection that scatters similar inputs.
    static constexpr std::uint64_t mix(std::uint64_t bits) {
        bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
        bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
        return bits ^ (bits >> 31);
    }

    std::uint64_t next() { return mix(state_ += 0x9e3779b97f4a7c15); }

    /// From 0 to `count` - 1.
    std::uint64_t below(std::uint64_t count) { return next() % count; }

    /// From `low` to `high`, both included.
    std::uint64_t between(std::uint64_t low, std::uint64_t high) {
        return low + below(high - low + 1);
    }

    /// In [-1, 1).
    double real() { return static_cast<double>(static_cast<std::int64_t>(next()) >> 11) * 0x1p-52; }

    /// One element of an array, vector or string.
    template <class Items>
    const auto& pick(const Items& items) {
        return items[below(items.size())];
    }

private:
    std::uint64_t state_;
};

}  // namespace corun::workloads
