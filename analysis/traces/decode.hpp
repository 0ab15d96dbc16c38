// Undoing compression and text encodings, as a stream.
#pragma once

#include "analysis/traces/input.hpp"

namespace corun::traces {

// Both look at the first bytes, and append the name of what they undo to `steps`. They, and the
// inputs that they return, throw UsageError for data that is damaged or cut short.

/// Undoes zstd and gzip, and refuses other archives by name.
Input decompress(Input input, std::vector<std::string>& steps);

/// Turns UTF-16 into UTF-8, and drops a byte order mark. Other bytes pass unchanged.
Input to_utf8(Input input, std::vector<std::string>& steps);

/// Whether the first bytes are no kind of text, UTF-16 included.
bool looks_binary(Input& input);

}  // namespace corun::traces
