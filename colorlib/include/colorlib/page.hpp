#pragma once

#include <cstddef>

namespace colorlib {

/// Pages of one color compete for the same cache sets. Colors count from 0.
using Color = unsigned;

/// The first byte of a page of this process.
using Page = const std::byte*;

/// The size of a page, which is the unit of coloring.
std::size_t page_bytes() noexcept;

}  // namespace colorlib
