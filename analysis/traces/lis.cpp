// A line is: first block, block count, an unused field, request number.
#include <algorithm>
#include <array>

#include "analysis/traces/readers.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace corun::traces {
namespace {

constexpr Blocks lis_blocks{.start_unit = sector_bytes, .usual_bytes = sector_bytes};

class LisTrace final : public LineTrace {
public:
    LisTrace(Lines source, const TraceOptions& options)
        : LineTrace(std::move(source), options, lis_blocks) {}

    std::size_t read(std::span<Request> batch) override {
        return fill(batch, [this](Row& row) { return next(row); });
    }

private:
    bool next(Row& row) {
        const auto line = lines.next();
        if (!line) {
            return false;
        }
        const bool whole = split_fields(*line, any_blanks, fields) && fields.size() == 4;
        const auto first = whole ? parse_decimal(fields[0]) : std::nullopt;
        const auto count = whole ? parse_decimal(fields[1]) : std::nullopt;
        if (!first || !count) {
            refuse_row(in_quotes(*line) +
                       " is not a .lis line; it must be four whole numbers below 2^64: "
                       "first block, count, unused, request number");
        }
        if (*count > most_per_row) {
            refuse_row(fmt::format("the count is {}, and the limit is {}; split the request",
                                   *count, most_per_row));
        }
        row.start = *first;
        row.size = *count * sector_bytes;
        return true;
    }
};

/// Read as .lis, the rows of a trace that starts with a time would each begin inside the last one.
/// Such a trace has sizes in the field that .lis leaves 0.
bool starts_with_a_time(const Layout& layout) {
    if (std::ranges::none_of(layout.numbers(2), [](double size) { return size > 0; })) {
        return false;
    }
    const std::vector<double> firsts = layout.numbers(0);
    const std::vector<double> counts = layout.numbers(1);
    std::size_t inside = 0;
    for (std::size_t row = 1; row < firsts.size(); ++row) {
        if (firsts[row] < firsts[row - 1]) {
            return false;
        }
        inside += firsts[row] < firsts[row - 1] + counts[row - 1] ? 1 : 0;
    }
    return firsts.size() > 2 && inside * 2 >= firsts.size();
}

}  // namespace

bool could_be_lis(const Layout& layout) {
    // A later line that is malformed is the reader's to name.
    const bool blanks = layout.delimiter == any_blanks || layout.delimiter == '\t';
    return blanks && layout.header.empty() && !layout.rows.empty() && layout.width == 4 &&
           std::ranges::all_of(layout.rows[0], is_number) && !starts_with_a_time(layout);
}

bool is_lis(const Layout& layout) {
    if (!could_be_lis(layout)) {
        return false;
    }
    if (has_ending(layout.name, "lis")) {
        return true;
    }
    // The OLTP trace numbers no request, and has single blocks.
    bool like_oltp = true;
    bool counts_up = true;
    std::optional<std::uint64_t> last;
    std::size_t whole = 0;
    for (const std::vector<std::string>& row : layout.rows) {
        const auto number = row.size() == 4 ? parse_decimal(row[3]) : std::nullopt;
        if (number) {
            like_oltp = like_oltp && row[1] == "1" && row[2] == "0" && number == 0;
            counts_up = counts_up && (!last || *number == *last + 1);
            last = number;
            ++whole;
        }
    }
    return whole > 1 && (counts_up || like_oltp);
}

OpenTrace read_lis(Lines lines, const TraceOptions& options) {
    return {.requests = std::make_unique<LisTrace>(std::move(lines), options),
            .description = "ARC .lis, " + lis_blocks.describe(options),
            .has_sizes = true,
            .has_blocks = true};
}

}  // namespace corun::traces
