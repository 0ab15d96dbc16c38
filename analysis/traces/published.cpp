// The published traces that are tables without a header. Several have five columns of numbers, as
// many a private table has, so a shape is not enough: the values must bear the format out.
#include <algorithm>
#include <cmath>

#include "analysis/traces/columns.hpp"
#include "analysis/traces/rows.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace corun::traces {
namespace {

struct Published {
    Format format;
    std::string_view title;
    /// As its publisher names the columns, in the spelling of plain_name().
    std::string_view names;
    /// A letter for each column: whole number, real number, text, 0 or 1 (bit), operation on a disk
    /// or on a key.
    std::string_view shape;
    Columns columns;
    bool (*borne_out)(const Layout&);
};

/// The share of the rows in which a column is a multiple of a sector's bytes.
double aligned(const Layout& layout, std::size_t column) {
    const auto count = std::ranges::count_if(
        layout.numbers(column), [](double value) { return std::fmod(value, sector_bytes) == 0; });
    return static_cast<double>(count) / static_cast<double>(layout.rows.size());
}

/// Sectors are seldom all multiples of 512, as the same places in bytes would be.
bool counts_sectors(const Layout& layout, std::size_t column) {
    return layout.rows.size() < 8 || aligned(layout, column) < 1;
}

bool lies_between(const Layout& layout, std::size_t column, double low, double high) {
    return std::ranges::all_of(layout.numbers(column),
                               [&](double value) { return !(value < low || value > high); });
}

bool shape_is_enough(const Layout& /*layout*/) {
    return true;
}

bool is_spc(const Layout& layout) {
    return layout.is_a_time(4) && aligned(layout, 2) >= 0.5 && counts_sectors(layout, 1) &&
           lies_between(layout, 0, 0, 1023);
}

bool is_alibaba(const Layout& layout) {
    const bool in_microseconds = lies_between(layout, 4, 1e15, 2e15);
    return layout.is_a_time(4) &&
           (in_microseconds || (aligned(layout, 2) == 1 && aligned(layout, 3) == 1));
}

/// It was recorded in 2018. LRB's traces can have the same shape, but are parted by blanks.
bool is_tencent(const Layout& layout) {
    return layout.delimiter != any_blanks && lies_between(layout, 0, 1.5e9, 1.6e9) &&
           lies_between(layout, 2, 0, 65536) && aligned(layout, 2) < 1 && counts_sectors(layout, 1);
}

/// A header that came with the file tells; see columns.cpp.
bool needs_its_header(const Layout& /*layout*/) {
    return false;
}

const std::vector<Published>& published() {
    using enum Columns::Surplus;
    static const std::vector<Published> all{
        {Format::msr,
         "MSR Cambridge",
         "timestamp hostname disknumber type offset size responsetime",
         "rtndnnr",
         {.id = {1, 2}, .start = 4, .size = 5, .op = 3},
         shape_is_enough},
        {Format::spc,
         "UMass/SPC",
         "asu lba size opcode timestamp",
         "nnndr",
         {.id = {0},
          .start = 1,
          .size = 2,
          .op = 3,
          .start_unit = sector_bytes,
          .surplus = ignored},
         is_spc},
        {Format::alibaba,
         "Alibaba",
         "deviceid opcode offset length timestamp",
         "ndnnr",
         {.id = {0}, .start = 2, .size = 3, .op = 1},
         is_alibaba},
        {Format::tencent,
         "Tencent CBS",
         "timestamp offset size iotype volumeid",
         "nnnbn",
         {.id = {4},
          .start = 1,
          .size = 2,
          .op = 3,
          .start_unit = sector_bytes,
          .size_unit = sector_bytes,
          .op_is_a_bit = true},
         is_tencent},
        // Its keys are not quoted, whatever they hold.
        {Format::twitter,
         "Twitter",
         "timestamp key keysize valuesize clientid operation ttl",
         "ntnntkn",
         {.id = {1}, .size = 3, .key_size = 2, .op = 5, .surplus = part_of_id},
         shape_is_enough},
        {Format::cachelib,
         "CacheLib",
         "key op size opcount keysize",
         "tknnn",
         {.id = {0}, .size = 2, .key_size = 4, .repeats = 3, .op = 1, .surplus = ignored},
         needs_its_header},
    };
    return all;
}

bool fits(const std::string& field, char letter) {
    const auto on_disk = [&] {
        return std::ranges::count(words("r w read write"), lower(field)) > 0;
    };
    switch (letter) {
    case 'n':
        return is_number(field);
    case 'r':
        return parse_number(field).has_value();
    case 'b':
        return field == "0" || field == "1";
    case 'd':
        return on_disk();
    case 'k':
        return parse_op(field) && !on_disk() && field.size() > 2;
    default:
        return !field.empty();
    }
}

/// Most rows, that is. The reader names the line of one that is malformed.
bool has_shape(const Layout& layout, const Published& trace) {
    const auto fitting = std::ranges::count_if(layout.rows, [&](std::span<const std::string> row) {
        if (trace.columns.surplus == Columns::Surplus::ignored) {
            row = row.first(std::min(row.size(), trace.shape.size()));
        }
        return std::ranges::equal(row, trace.shape, fits);
    });
    return static_cast<std::size_t>(fitting) * 3 >= layout.rows.size() * 2 && fitting > 0;
}

bool is_evident(const Layout& layout, const Published& trace) {
    if (layout.header.empty()) {
        return has_shape(layout, trace) && trace.borne_out(layout);
    }
    const std::vector<std::string> names = words(trace.names);
    if (std::ranges::equal(layout.header, names, {}, plain_name)) {
        return true;
    }
    // Under a header of the user's own, the column that matters most must not mean another thing.
    const std::size_t main = trace.columns.start.value_or(trace.columns.id[0]);
    return layout.header.size() == names.size() &&
           plain_name(layout.header[main]).ends_with(names[main]) && has_shape(layout, trace) &&
           trace.borne_out(layout);
}

}  // namespace

std::optional<Columns> published_columns(const Layout& layout, const TraceOptions& options) {
    const bool open =
        !options.format || options.format == Format::csv || options.format == Format::tsv;
    for (const Published& trace : published()) {
        if (trace.format == Format::cachelib && !layout.header.empty()) {
            continue;
        }
        if (open ? is_evident(layout, trace) : options.format == trace.format) {
            Columns columns = trace.columns;
            columns.width = trace.shape.size();
            columns.description = trace.title;
            return columns;
        }
    }
    return std::nullopt;
}

std::vector<std::string> published_guesses(const Layout& layout) {
    std::vector<std::string> guesses;
    for (const Published& trace : published()) {
        if (has_shape(layout, trace)) {
            guesses.push_back(fmt::format(
                "if it is a trace of {}, with the columns \"{}\"{}, give --format {}", trace.title,
                trace.names, trace.columns.start_unit == 1 ? "" : " and places in sectors",
                name_of(trace.format)));
        }
    }
    return guesses;
}

}  // namespace corun::traces
