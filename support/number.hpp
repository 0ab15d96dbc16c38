// Sizes and numbers as people type them. Each parser throws UsageError, naming `what` and the
// limit.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace corun {

inline constexpr std::uint64_t KiB = 1024;
inline constexpr std::uint64_t MiB = 1024 * KiB;
inline constexpr std::uint64_t GiB = 1024 * MiB;
inline constexpr std::uint64_t page_bytes = 4096;

/// Bytes in "4096", "4k", "4 MB" or "1.5MiB". Every unit is a power of 1024, as cache sizes are.
std::uint64_t parse_size(std::string_view text, std::string_view what, std::uint64_t min = 1,
                         std::uint64_t max = std::uint64_t{1} << 60);

/// "1.5MiB": short, and exact, so that parse_size() gives `bytes` back.
std::string format_size(std::uint64_t bytes);

/// "1.4 GiB": rounded, for messages.
std::string approximate_size(std::uint64_t bytes);

/// A whole number, decimal or with 0x.
std::uint64_t parse_integer(std::string_view text, std::string_view what, std::uint64_t min,
                            std::uint64_t max);

double parse_real(std::string_view text, std::string_view what, double min, double max);

}  // namespace corun
