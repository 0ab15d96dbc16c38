// Telling each request when its id comes next, as `opt` needs.
#pragma once

#include "analysis/traces/trace.hpp"

namespace corun::replay {

/// Sets `next_use` in requests that are all at hand.
void add_future(std::span<colorlib::Request> requests);

/// Reads all of `trace` into an unnamed temporary file, and gives it back with `next_use` set.
/// Memory grows with the number of distinct ids. Throws Error if TMPDIR is full, or
/// cannot be written.
std::unique_ptr<traces::Trace> with_future(traces::Trace& trace);

}  // namespace corun::replay
