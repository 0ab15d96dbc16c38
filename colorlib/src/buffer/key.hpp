#pragma once

#include <colorlib/buffer_cache.hpp>

namespace colorlib::buffer {

/// A device and a block in one word, so that one atomic load tells what a buffer holds.
/// Consecutive blocks have consecutive keys.
using Key = std::uint64_t;

inline constexpr Key no_key = ~Key{0};
inline constexpr unsigned block_bits = 40;
inline constexpr Block block_limit = (Block{1} << block_bits) - 1;  // The last parts two devices.
inline constexpr std::uint32_t device_limit = (1U << (64 - block_bits)) - 1;

constexpr Key key_of(DeviceId device, Block block) noexcept {
    return Key{static_cast<std::uint32_t>(device)} << block_bits | block;
}

constexpr DeviceId device_of(Key key) noexcept {
    return static_cast<DeviceId>(key >> block_bits);
}

constexpr Block block_of(Key key) noexcept {
    return key & block_limit;
}

}  // namespace colorlib::buffer
