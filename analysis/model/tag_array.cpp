#include "analysis/model/tag_array.hpp"

#include <algorithm>

namespace corun::model {

TagArray::TagArray(std::size_t sets, unsigned ways, Replacement replacement, std::uint64_t seed)
    : ways_(ways),
      stride_((ways + block - 1) / block * block),
      replacement_(replacement),
      tags_(sets * stride_, none),
      states_(sets, {.tree = 0, .empty = ~std::uint64_t{0} >> (64 - ways)}),
      paths_(ways, {.keep = ~std::uint64_t{0}, .set = 0}),
      last_used_(replacement == Replacement::lru ? sets * ways : 0),
      random_(seed) {
    for (unsigned way = 0; way < ways; ++way) {
        for (unsigned node = ways + way; node > 1; node /= 2) {
            const std::uint64_t parent = std::uint64_t{1} << (node / 2);
            paths_[way].keep &= ~parent;
            paths_[way].set |= node % 2 == 0 ? parent : 0;
        }
    }
}

unsigned TagArray::take_way_slowly(std::size_t set) {
    if (std::uint64_t& empty = states_[set].empty; empty != 0) {
        const auto way = static_cast<unsigned>(std::countr_zero(empty));
        empty &= empty - 1;
        return way;
    }
    if (replacement_ == Replacement::random) {
        // Knuth's 64-bit linear congruential generator, of which the upper half is good.
        random_ = random_ * 6364136223846793005U + 1442695040888963407U;
        return static_cast<unsigned>((random_ >> 32) * ways_ >> 32);
    }
    const std::uint64_t* used = &last_used_[set * ways_];
    return static_cast<unsigned>(std::min_element(used, used + ways_) - used);
}

}  // namespace corun::model
