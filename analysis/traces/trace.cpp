// Choosing the reader.
#include "analysis/traces/trace.hpp"

#include <algorithm>
#include <functional>
#include <set>

#include "analysis/traces/decode.hpp"
#include "analysis/traces/readers.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace corun::traces {
namespace {

bool chooses_columns(const TraceOptions& options) {
    return !options.id_column.empty() || !options.size_column.empty();
}

/// For the formats that fix what each field means.
OpenTrace without_columns(OpenTrace trace, const std::string& name, const TraceOptions& options) {
    if (chooses_columns(options)) {
        refuse(
            "{} is read as: {}. That has no columns to choose; leave out --id-column and "
            "--size-column",
            name, trace.description);
    }
    return trace;
}

template <class Predicate>
bool every_field(const Layout& layout, Predicate holds) {
    return std::ranges::all_of(layout.rows,
                               [&](const auto& row) { return std::ranges::all_of(row, holds); });
}

/// Says what a table without an id could be. Each guess is made only if the rows allow it.
[[noreturn]] void refuse_to_guess(const Layout& layout) {
    std::vector<std::string> guesses = published_guesses(layout);
    const bool numbers = layout.header.empty() && every_field(layout, is_number);
    const bool ragged = std::ranges::any_of(
        layout.rows, [&](const auto& row) { return row.size() != layout.width; });
    const bool timed = numbers && !ragged && layout.rows.size() > 1 && layout.is_a_time(0);
    if (timed && layout.width >= 3) {
        guesses.emplace_back(
            "if its columns start with time, id and size, as LRB's do, give --id-column 2 "
            "--size-column 3");
    }
    if (could_be_lis(layout) && !ragged && !(timed && layout.rows.size() > 2)) {
        guesses.emplace_back(
            "if it is an ARC trace (first block, count, unused, request number), though no "
            "request numbers count up, give --format lis");
    }
    if (numbers && (!timed || layout.rows.size() <= 2)) {
        guesses.emplace_back("if every number is a request, give --format row");
    }
    if (layout.header.empty() && every_field(layout, std::not_fn(is_number))) {
        guesses.emplace_back("if every word is a request, give --format row");
        guesses.emplace_back("if each whole line is one id, give --format ids");
    }
    guesses.emplace_back(fmt::format("{}name the id's columns with --id-column, as in {}",
                                     guesses.empty() ? "" : "otherwise ",
                                     layout.header.empty() ? "2 or 1,3" : "NAME or NAME,NAME"));
    refuse("{}: nothing tells which part of {} is the id:\n  {}", layout.name,
           in_quotes(layout.first_line), join(guesses, ";\n  "));
}

/// A single line is no trace unless it holds many requests. Throws UsageError if it is unclear.
bool is_id_row(const Layout& layout) {
    if (!layout.header.empty()) {
        return false;
    }
    if (layout.rows.size() > 1) {
        // "a b c" is no file's name.
        const auto is_letters = [](const std::string& line) {
            const Fields ids = ids_in(line);
            return ids.size() > 1 && line.size() < 3 * ids.size();
        };
        if (layout.width == 1 && every_field(layout, is_letters)) {
            refuse_to_guess(layout);
        }
        return false;
    }
    const Fields ids = ids_in(layout.first_line);
    if (ids.size() < 2) {
        return false;
    }
    const bool recurs = std::set(ids.begin(), ids.end()).size() < ids.size();
    const bool letters = std::ranges::all_of(ids, [](auto id) { return id.size() == 1; });
    const auto numbers = static_cast<std::size_t>(std::ranges::count_if(ids, is_number));
    const bool first_of_lis = could_be_lis(layout) && ids.back() == "0";
    if (first_of_lis || !(numbers == ids.size() || letters || (recurs && numbers == 0))) {
        refuse_to_guess(layout);
    }
    return true;
}

OpenTrace read_table(Lines lines, const Layout& layout, const TraceOptions& options) {
    const bool detects = !options.format && options.id_column.empty();
    if (options.format == Format::lis || (detects && is_lis(layout))) {
        return without_columns(read_lis(std::move(lines), options), layout.name, options);
    }
    const std::optional<Columns> published = published_columns(layout, options);
    // Columns that the user names win over a format that was only detected.
    const bool named =
        options.format && options.format != Format::csv && options.format != Format::tsv;
    if (published && (named || !chooses_columns(options))) {
        return without_columns(read_delimited(std::move(lines), layout, *published, options),
                               layout.name, options);
    }
    if (detects && is_id_row(layout)) {
        return without_columns(read_id_row(std::move(lines), options), layout.name, options);
    }
    std::optional<Columns> columns = named_columns(layout, options);
    if (!columns) {
        refuse_to_guess(layout);
    }
    if (published && columns->start && published->size_unit != 1) {
        refuse("{} counts in sectors; leave out --id-column and --size-column", layout.name);
    }
    if (published) {
        columns->warnings = {
            fmt::format("this looks like a trace of {}, and is read as one if no column is chosen",
                        published->description)};
    }
    return read_delimited(std::move(lines), layout, *columns, options);
}

OpenTrace read_text(Lines lines, const TraceOptions& options) {
    const std::string name = lines.name();
    const std::vector<std::string> sample = lines.preview(sample_lines);
    if (sample.empty()) {
        refuse("{} has no requests; check that it is the right file, and whole", name);
    }
    const bool detects = !options.format && options.id_column.empty();
    if (options.format == Format::iolog || (detects && is_iolog(sample))) {
        return without_columns(read_iolog(std::move(lines), options), name, options);
    }
    if (options.format == Format::blkparse || (detects && is_blkparse(sample))) {
        return without_columns(read_blkparse(std::move(lines), options), name, options);
    }
    if (options.format == Format::row) {
        return without_columns(read_id_row(std::move(lines), options), name, options);
    }
    const Layout layout = detect_layout(lines, options);
    if (layout.rows.empty() && sample.size() < sample_lines) {
        refuse("{} has no requests, only {}; check that it is the right file, and whole", name,
               layout.header.empty() ? "empty rows" : "the header " + in_quotes(layout.first_line));
    }
    for (std::size_t line = 0; line < layout.skipped; ++line) {
        lines.next();
    }
    OpenTrace trace = read_table(std::move(lines), layout, options);
    if (!layout.titles.empty()) {
        trace.description +=
            fmt::format(", {} skipped", counted(layout.titles.size(), "title line"));
    }
    return trace;
}

}  // namespace

OpenTrace open_trace(const fs::path& path, const TraceOptions& options) {
    std::vector<std::string> steps;
    Input input = unpack(path, options.member, steps);
    const std::string name = input.name();
    const std::optional<Format> binary = binary_format(input, options);
    OpenTrace trace =
        binary ? without_columns(read_binary(std::move(input), *binary, options), name, options)
               : read_text(Lines(to_utf8(std::move(input), steps)), options);
    const Ops ops = options.ops.value_or(Ops::all);
    if (ops != Ops::all && !trace.has_ops) {
        refuse("{} ({}) does not tell reads from writes; leave out --ops", name, trace.description);
    }
    if (options.block_size && !trace.has_blocks) {
        refuse(
            "{} ({}) has no offsets and lengths to make blocks of; leave out --block-size. "
            "--entry-size gives every entry a size",
            name, trace.description);
    }
    steps.push_back(trace.description);
    if (ops != Ops::all) {
        steps.emplace_back(ops == Ops::read ? "reads only" : "writes only");
    }
    if (options.sample > 1) {
        steps.push_back(fmt::format("one id in {}", options.sample));
    }
    trace.name = name;
    trace.description = join(steps, ", ");
    trace.has_sizes = trace.has_sizes || options.entry_size;
    return trace;
}

}  // namespace corun::traces
