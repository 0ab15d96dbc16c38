// Traces of cache requests, streamed from files and pipes.
#pragma once

#include <colorlib/policy.hpp>

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "analysis/traces/options.hpp"
#include "support/file.hpp"

namespace corun::traces {

using colorlib::Request;

inline constexpr std::size_t longest_line = 65536;
/// The requests that one line or record can stand for.
inline constexpr std::uint64_t most_per_row = 1 << 20;

class Trace {
public:
    Trace() = default;
    Trace(const Trace&) = delete;
    Trace& operator=(const Trace&) = delete;
    virtual ~Trace() = default;

    /// Fills the front of `batch` and returns how much: all of it, unless the trace ends. It leaves
    /// `next_use` unknown. Throws UsageError, naming the line or the offset, if the trace is
    /// malformed or cut short, and if it ends without a request.
    virtual std::size_t read(std::span<Request> batch) = 0;

    /// What the user should know of the part that was read, such as rows that were left out.
    [[nodiscard]] virtual std::vector<std::string> remarks() const { return {}; }
};

struct OpenTrace {
    std::unique_ptr<Trace> requests;
    std::string name;         ///< for messages
    std::string description;  ///< how it is read, such as "zstd, ARC .lis, blocks of 512B"
    bool has_sizes = false;   ///< if not, every size is 1; a size of 0 is an unknown one
    bool has_ops = false;     ///< it tells reads from writes
    bool has_blocks = false;  ///< its rows have an offset and a length, and stand for blocks
    std::vector<std::string> warnings;  ///< guesses that the user should check
};

/// Opens a file, or the standard input for "-". A format is chosen only if the first rows bear it
/// out. Throws UsageError, which otherwise says what it could be and which option decides.
OpenTrace open_trace(const fs::path& path, const TraceOptions& options = {});

/// The request for an id as it is spelled. A number below 2^64 without leading zeros stands for
/// itself, and any other text for its 64-bit hash.
Request request_for(std::string_view id, Names* names);

/// A bijection that scatters similar numbers: MurmurHash3's last step.
constexpr std::uint64_t scatter(std::uint64_t bits) {
    bits = (bits ^ (bits >> 33)) * 0xff51afd7ed558ccd;
    bits = (bits ^ (bits >> 33)) * 0xc4ceb9fe1a85ec53;
    return bits ^ (bits >> 33);
}

/// A sample of one in N keeps the ids whose rank is at most UINT64_MAX / N, so it lies within every
/// larger sample. No two ids have the same rank.
constexpr std::uint64_t sample_rank(std::uint64_t id) {
    return scatter(~id);
}

}  // namespace corun::traces
