// Traces of cache requests, streamed from files and pipes.
#pragma once

#include <colorlib/policy.hpp>

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "support/file.hpp"

namespace corun::traces {

using colorlib::Request;

inline constexpr std::size_t longest_line = 65536;
inline constexpr std::uint64_t largest_lis_count = 1 << 20;

enum class Format { ids, csv, tsv, lis, oracle_general };

/// The spelling of each id that is not a plain number.
using Names = std::unordered_map<std::uint64_t, std::string>;

/// What is left empty is detected.
struct TraceOptions {
    std::optional<Format> format;
    std::optional<char> delimiter;
    std::string id_column;  ///< a name, or a number from 1
    std::string size_column;
    std::optional<std::uint64_t> entry_size;  ///< replaces the trace's own sizes
    Names* names = nullptr;                   ///< filled in as the trace is read
};

class Trace {
public:
    Trace() = default;
    Trace(const Trace&) = delete;
    Trace& operator=(const Trace&) = delete;
    virtual ~Trace() = default;

    /// Fills the front of `batch` and returns how much: 0 at the end. It leaves `next_use` unknown.
    /// Throws UsageError, naming the line or the offset, if the trace is malformed or cut short.
    virtual std::size_t read(std::span<Request> batch) = 0;
};

/// As `Trace::read`, but `batch` is left unfilled only at the end.
std::size_t read_fully(Trace& trace, std::span<Request> batch);

struct OpenTrace {
    std::unique_ptr<Trace> requests;
    std::string name;         ///< for messages
    std::string description;  ///< how it is read, such as "zstd, table, id from column 5 (lbn)"
    bool has_sizes = false;   ///< if not, every size is 1
    std::vector<std::string> warnings;  ///< guesses that the user should check
};

/// Opens a file, or the standard input for "-". Throws UsageError.
OpenTrace open_trace(const fs::path& path, const TraceOptions& options = {});

/// Throws UsageError for a name that is not ids, csv, tsv, lis or oracleGeneral, in any case.
Format parse_format(std::string_view name);

/// The request for an id as it is spelled. A number below 2^64 without leading zeros stands for
/// itself, and any other text for its 64-bit hash.
Request request_for(std::string_view id, Names* names);

}  // namespace corun::traces
