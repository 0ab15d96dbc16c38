#pragma once

#include <colorlib/page.hpp>

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace colorlib {

/// A physical address, and the color that timing gave its page.
struct ColoredAddress {
    std::uint64_t address = 0;
    Color color = 0;
};

/// The color whose bit i is the parity of `address & masks[i]`.
Color color_by_masks(std::uint64_t address, std::span<const std::uint64_t> masks) noexcept;

/// The masks under which a page's color is its frame number modulo `colors`, a power of two.
std::vector<std::uint64_t> modulo_masks(unsigned colors);

/// Parity masks that divide the samples as their colors do, but for at most 2% of them, or nothing
/// if there are none. The masks may number the colors differently. They hold no address bit that
/// the samples give no evidence for, so take samples from all over memory: 32 a color or more.
std::optional<std::vector<std::uint64_t>> recover_masks(std::span<const ColoredAddress> samples,
                                                        unsigned colors);

}  // namespace colorlib
