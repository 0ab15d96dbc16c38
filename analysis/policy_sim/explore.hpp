// A page that shows, step by step, what the policies did with a few requests.
#pragma once

#include "analysis/policy_sim/replay.hpp"

namespace corun::replay {

inline constexpr std::size_t most_steps = 2000;
inline constexpr std::size_t most_frames = 256;
inline constexpr std::size_t most_panels = 36;

struct References {
    std::string origin;  ///< such as "requests 1 to 200 of OLTP.lis"
    std::vector<Request> requests;
    traces::Names names;

    /// Reads up to `count` requests after the first `skip`, from a trace that fills in `names`.
    /// Throws UsageError.
    void take_slice(const traces::OpenTrace& trace, std::uint64_t skip, std::size_t count);
};

/// Ids parted by blanks or commas. Throws UsageError.
References parse_references(std::string_view text, const Setup& setup);

struct Exploration {
    std::vector<Result> results;
    std::string page;
};

/// Runs every policy at every size, from empty, and records each step for the page, which only
/// plays the record. Throws UsageError past one of the limits above.
Exploration explore(References references, const Setup& setup);

}  // namespace corun::replay
