// What a user can say about a trace.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

namespace corun::traces {

enum class Format {
    ids,
    row,
    csv,
    tsv,
    lis,
    msr,
    spc,
    alibaba,
    tencent,
    twitter,
    cachelib,
    iolog,
    blkparse,
    oracle_general,  // From here on they are binary.
    lcs,
    vscsi,
    ids32,
    ids64,
};

/// As --format spells it.
std::string_view name_of(Format format);

/// "ids, row, csv, ...".
std::string format_names();

enum class Ops { all, read, write };

/// The spelling of each id that is not a plain number.
using Names = std::unordered_map<std::uint64_t, std::string>;

/// What is left empty is detected.
struct TraceOptions {
    std::optional<Format> format;
    std::optional<char> delimiter;
    std::string id_column;  ///< names, or numbers from 1, with commas between
    std::string size_column;
    std::optional<std::uint64_t> entry_size;  ///< replaces the trace's own sizes
    std::optional<std::uint64_t> block_size;
    std::optional<Ops> ops;
    std::uint64_t sample = 1;  ///< keeps every request for one id in so many
    std::string member;        ///< the file to read, of an archive
    Names* names = nullptr;    ///< filled in as the trace is read

    /// Takes an option as it is typed, such as "--block-size" and "8KiB". Throws UsageError.
    void set(std::string_view option, const std::string& value);
};

}  // namespace corun::traces
