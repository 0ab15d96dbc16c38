// Undoing compression, archives and text encodings, as a stream.
#pragma once

#include "analysis/traces/input.hpp"

namespace corun::traces {

// These look at the first bytes, and append the name of what they undo to `steps`. They, and the
// inputs that they return, throw UsageError for data that is damaged or cut short.

/// Opens a file, or the standard input for "-", and undoes gzip, zstd, xz, bzip2 and lz4. Of a tar
/// or zip archive it gives `member`, or the only trace if that is empty.
Input unpack(const fs::path& path, const std::string& member, std::vector<std::string>& steps);

/// Turns UTF-16 into UTF-8. Other bytes pass unchanged.
Input to_utf8(Input input, std::vector<std::string>& steps);

/// Whether a file that starts so is no kind of text, UTF-16 included.
bool looks_binary(std::string_view head);

// The two formats that libarchive cannot be trusted with; see gzip_zstd.cpp.
std::unique_ptr<ByteSource> from_gzip(Input input);
std::unique_ptr<ByteSource> from_zstd(Input input);

[[noreturn]] void refuse_damaged(std::string_view place, std::string_view format,
                                 std::string_view cause);

}  // namespace corun::traces
