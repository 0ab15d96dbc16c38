#pragma once

#include <cstdint>
#include <vector>

#include "workloads/kind.hpp"
#include "workloads/random.hpp"

namespace corun::workloads {

/// Loading makes a pass's requests, divided by this, to warm the caches.
inline constexpr std::uint64_t warm_up_divisor = 4;

/// `skew`, the exponent of a Zipf distribution in hundredths.
Setting skew_setting();

/// Draws items with a chance proportional to 1 / rank^exponent. Ranks are dealt at random, so that
/// popular items are not neighbors. Drawing uses no floating point, which emulation makes slow.
class Zipf {
public:
    /// `items` is from 1 to 2^32.
    Zipf(std::uint64_t items, std::uint64_t hundredths, Random& random);

    /// From 0 to `items` - 1.
    std::uint64_t draw(Random& random) const;

private:
    std::vector<std::uint64_t> cumulative_;
    std::vector<std::uint32_t> item_of_rank_;
};

}  // namespace corun::workloads
