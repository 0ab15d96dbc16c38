// Seeded files that look like a tree of C sources: in names, sizes, words and line lengths.
#pragma once

#include <cstdint>
#include <string_view>

#include "support/file.hpp"

namespace corun::workloads {

/// A word that generated text holds once: in the last line of the last file.
inline constexpr std::string_view needle = "qzj7xkw3vqy9zjx5";

/// Creates `folder` with exactly `bytes` (at least 4 KiB) in files of 256 bytes to 512 KiB, most of
/// them small. Returns the path of the last one. Throws Error if it cannot write.
fs::path write_source_tree(const fs::path& folder, std::uint64_t bytes, std::uint64_t seed);

/// The same text as one file.
void write_source_file(const fs::path& path, std::uint64_t bytes, std::uint64_t seed);

}  // namespace corun::workloads
