#pragma once

#include "color/latency.hpp"

#include <vector>

namespace colorlib {

/// A witness for each color of a cache, and the memory that they live in.
struct Witnesses {
    std::vector<Witness> by_color;
    std::vector<Mapping> memory;
};

/// Finds all colors of the cache behind `step`, and verifies them. Throws Error, saying how far it
/// got, if colors stop turning up.
Witnesses discover(CacheTimer& timer, const Step& step);

}  // namespace colorlib
