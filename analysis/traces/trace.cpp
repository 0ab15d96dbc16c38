#include "analysis/traces/trace.hpp"

#include <array>

#include "analysis/traces/decode.hpp"
#include "analysis/traces/readers.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace corun::traces {
namespace {

constexpr auto format_names = std::to_array<std::pair<std::string_view, Format>>({
    {"ids", Format::ids},
    {"txt", Format::ids},
    {"csv", Format::csv},
    {"tsv", Format::tsv},
    {"lis", Format::lis},
    {"oraclegeneral", Format::oracle_general},
});

void refuse_columns(const OpenTrace& trace, const TraceOptions& options, std::string_view format) {
    if (!options.id_column.empty() || !options.size_column.empty()) {
        refuse(
            "{} is read as {}, which has no columns to choose; leave out --id-column and "
            "--size-column, or give --format csv",
            trace.name, format);
    }
}

}  // namespace

OpenTrace open_trace(const fs::path& path, const TraceOptions& options) {
    std::vector<std::string> steps;
    Input input = decompress(Input::open(path), steps);
    OpenTrace trace{.name = input.name(), .has_sizes = true};
    if (options.format ? options.format == Format::oracle_general : looks_binary(input)) {
        refuse_columns(trace, options, steps.emplace_back("oracleGeneral"));
        trace.requests = read_oracle_general(std::move(input), options);
        trace.description = join(steps, ", ");
        return trace;
    }
    Lines lines(to_utf8(std::move(input), steps));
    const Layout layout = detect_layout(lines, options);
    const bool empty = lines.preview(1).empty();
    for (std::size_t line = 0; line < layout.skipped; ++line) {
        lines.next();
    }
    if (layout.lis) {
        refuse_columns(trace, options, ".lis");
        trace.requests = read_lis(std::move(lines), options);
    } else {
        trace.requests = read_table(std::move(lines), layout, options);
        trace.has_sizes = layout.size_column || options.entry_size || empty;
    }
    steps.push_back(layout.description);
    trace.description = join(steps, ", ");
    trace.warnings = layout.warnings;
    return trace;
}

std::size_t read_fully(Trace& trace, std::span<Request> batch) {
    std::size_t count = 0;
    for (std::size_t added = 1; added > 0 && count < batch.size(); count += added) {
        added = trace.read(batch.subspan(count));
    }
    return count;
}

Format parse_format(std::string_view name) {
    for (const auto& [known, format] : format_names) {
        if (known == lower(name)) {
            return format;
        }
    }
    refuse("no trace format \"{}\"; choose from ids, csv, tsv, lis, oracleGeneral", name);
}

}  // namespace corun::traces
