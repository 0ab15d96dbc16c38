#include "workloads/retention/zipf.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace corun::workloads {

Setting skew_setting() {
    return count_setting("skew", "Zipf exponent, in hundredths; 0 is uniform", 0, 300, "99");
}

Zipf::Zipf(std::uint64_t items, std::uint64_t hundredths, Random& random)
    : cumulative_(items), item_of_rank_(items) {
    // The largest weight for which 2^32 of them still add up within 64 bits.
    constexpr double first_weight = 0x1p31;
    const double exponent = static_cast<double>(hundredths) / 100;
    std::uint64_t total = 0;
    std::iota(item_of_rank_.begin(), item_of_rank_.end(), 0U);
    for (std::uint64_t rank = 0; rank < items; ++rank) {
        const double weight = first_weight * std::pow(static_cast<double>(rank + 1), -exponent);
        total += static_cast<std::uint64_t>(weight);
        cumulative_[rank] = total;
        std::swap(item_of_rank_[rank], item_of_rank_[random.below(rank + 1)]);
    }
}

std::uint64_t Zipf::draw(Random& random) const {
    const auto rank =
        std::upper_bound(cumulative_.begin(), cumulative_.end(), random.below(cumulative_.back()));
    return item_of_rank_[static_cast<std::size_t>(rank - cumulative_.begin())];
}

}  // namespace corun::workloads
