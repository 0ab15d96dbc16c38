#pragma once

#include "color/classifier.hpp"

#include <colorlib/palette.hpp>

#include <span>
#include <vector>

namespace colorlib {

/// Enough pages of any colors to push a page out of the L1, where it would hide an eviction.
constexpr std::size_t l1_flush_pages = 24;

/// A cache, as a step in the latency curve.
struct Step {
    std::size_t pages = 0;  ///< Its size, within a factor of two.
    double threshold = 0;   ///< Between the latency of a hit and that of a miss.
};

/// The latency after ever longer walks, up to nearly all of `pages`.
std::vector<Latency> measure_any_colors(CacheTimer& timer, std::span<const Page> pages);

/// The steps of that curve, innermost cache first.
std::vector<Step> find_steps(std::span<const Latency> curve);

/// Fills in `same_color` and `other_colors`. Takes two witnesses or more.
void measure_by_color(CacheTimer& timer, std::span<const Witness> witnesses, Evidence& evidence);

/// `count` pages, taken in turn from the witnesses other than number `skipped`.
Pages mixed_pages(std::span<const Witness> witnesses, std::size_t count, std::size_t skipped);

}  // namespace colorlib
