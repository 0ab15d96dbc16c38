// One pass over a trace, through every policy at every size.
#pragma once

#include "analysis/policy_sim/counting_cache.hpp"
#include "analysis/traces/trace.hpp"

namespace corun::replay {

/// The caches to compare.
struct Setup {
    std::vector<std::string> policies;
    std::vector<Capacity> sizes;

    /// From comma-separated lists. A `key=value` belongs to the policy before it, as in
    /// "content:decay=100,ties=largest,lru". Throws UsageError.
    static Setup parse(std::string_view policies, std::string_view sizes);

    [[nodiscard]] bool counts_bytes() const;

    /// Throws UsageError if a size is in bytes and the trace has no sizes.
    void check_units(const traces::OpenTrace& trace) const;
};

struct Result {
    std::string policy;
    Capacity size;
    Counts counts;
};

/// Results come policies outermost, in the order of `setup`, and do not depend on `threads`.
/// Throws UsageError for a bad trace.
std::vector<Result> replay(const traces::OpenTrace& trace, const Setup& setup, std::size_t threads);

}  // namespace corun::replay
