#pragma once

#include "buffer/pool.hpp"

namespace colorlib::buffer {

/// The most blocks in one request to a device.
inline constexpr std::size_t longest_run = 64;

enum class Direction : std::uint8_t { read, write };

/// Reads or writes held buffers of consecutive blocks, `longest_run` at most, continuing after
/// short transfers and signals. What lies past the end reads as zeros. Returns 0 or the error
/// number.
int transfer(Pool& pool, std::span<const Slot> run, Direction direction) noexcept;

/// Such as "block 7 of data.db", for a held buffer.
std::string name_block(Pool& pool, Slot slot);

}  // namespace colorlib::buffer
