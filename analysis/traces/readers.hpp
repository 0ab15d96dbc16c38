// One reader for each family of formats. Each fills in all of an OpenTrace but its name.
#pragma once

#include "analysis/traces/columns.hpp"
#include "analysis/traces/rows.hpp"

namespace corun::traces {

/// The base of the readers of text.
class LineTrace : public RowTrace {
protected:
    LineTrace(Lines source, const TraceOptions& options, std::optional<Blocks> blocks = {})
        : RowTrace(source.name(), options, blocks), lines(std::move(source)) {}

    [[noreturn]] void refuse_row(std::string_view cause) const final { lines.refuse_line(cause); }

    Lines lines;
    Fields fields;
};

// `lines` stands before the first row.

/// Id lists, CSV and TSV, and the published traces that are such tables.
OpenTrace read_delimited(Lines lines, Layout layout, Columns columns, const TraceOptions& options);

/// A reference string: every word is an id.
OpenTrace read_id_row(Lines lines, const TraceOptions& options);
Fields ids_in(std::string_view line);

/// The traces of the ARC paper.
OpenTrace read_lis(Lines lines, const TraceOptions& options);
bool could_be_lis(const Layout& layout);
bool is_lis(const Layout& layout);

// These take their files whole, and are recognized by a sample of the first lines.

OpenTrace read_iolog(Lines lines, const TraceOptions& options);
bool is_iolog(std::span<const std::string> sample);

OpenTrace read_blkparse(Lines lines, const TraceOptions& options);
bool is_blkparse(std::span<const std::string> sample);

/// The binary format that `options` names or the data bears out, or nothing for text. Throws
/// UsageError for other binary data.
std::optional<Format> binary_format(Input& input, const TraceOptions& options);
OpenTrace read_binary(Input input, Format format, const TraceOptions& options);

}  // namespace corun::traces
