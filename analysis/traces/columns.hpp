// What the columns of a table mean.
#pragma once

#include "analysis/traces/layout.hpp"

namespace corun::traces {

/// Columns count from 0.
struct Columns {
    /// What becomes of a row's fields past the table's width.
    enum class Surplus { refused, ignored, part_of_id };

    std::vector<std::size_t> id;  ///< with `start`, these name the device or file
    std::optional<std::size_t> start;
    std::optional<std::size_t> size;
    std::optional<std::size_t> key_size;  ///< added to a size that is known
    std::optional<std::size_t> repeats;
    std::optional<std::size_t> op;
    std::uint64_t start_unit = 1;  ///< in bytes
    std::uint64_t size_unit = 1;
    bool op_is_a_bit = false;  ///< 0 reads, and 1 writes
    Surplus surplus = Surplus::refused;
    std::size_t width = 0;
    std::string description;
    std::vector<std::string> warnings;
};

/// "Obj_ID" and "# obj id" are both "objid".
std::string plain_name(std::string_view name);

/// Whether a line with this field could be the header.
bool could_name_ids(std::string_view field, const TraceOptions& options);

/// By the options, and by the names in the header. Nothing if neither tells the id. Throws
/// UsageError for a column that is not there.
std::optional<Columns> named_columns(const Layout& layout, const TraceOptions& options);

/// Those of the published trace that `options` names, or that the rows bear out.
std::optional<Columns> published_columns(const Layout& layout, const TraceOptions& options);

/// For each published trace whose shape the rows have, a sentence that says how to choose it.
std::vector<std::string> published_guesses(const Layout& layout);

}  // namespace corun::traces
