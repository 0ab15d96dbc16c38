#pragma once

#include <colorlib/palette.hpp>

#include <cstddef>

namespace colorlib {

/// How much a scan slows a hot set, as a fraction of the hot set's time after an equal wait.
struct Pollution {
    std::size_t hot_bytes = 0;   ///< Half of the cache, spread evenly over all colors.
    std::size_t scan_bytes = 0;  ///< All of the cache.
    double uncolored = 0;        ///< After a scan of ordinary memory.
    double colored = 0;          ///< After a scan of memory of one color.
    double partitioned = 0;      ///< The same, with the hot set kept out of that color.
    double scan_cost = 0;        ///< How much longer the scan itself takes in one color.

    /// The share of the slowdown that coloring the scan removes.
    [[nodiscard]] double removed() const noexcept { return 1 - colored / uncolored; }
};

/// Times the scans on the real machine. Throws Error as ColoredPages does.
Pollution measure_pollution(const Palette& palette);

}  // namespace colorlib
