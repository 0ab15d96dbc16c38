// Working out how a text trace is laid out, from its first lines: delimiter, titles and header.
#pragma once

#include "analysis/traces/lines.hpp"
#include "analysis/traces/options.hpp"

namespace corun::traces {

/// The lines by which a text trace is judged.
inline constexpr std::size_t sample_lines = 40;

struct Layout {
    std::string name;  ///< of the trace
    char delimiter = whole_line;
    std::size_t width = 1;
    std::size_t skipped = 0;  ///< the titles and the header, as Lines::next() counts lines
    std::vector<std::string> titles;
    std::vector<std::string> header;             ///< empty if there is none
    std::string first_line;                      ///< the header, or else the first row
    std::vector<std::vector<std::string>> rows;  ///< the first ones

    /// A column of `rows`, with NaN where there is no number.
    [[nodiscard]] std::vector<double> numbers(std::size_t column) const;

    /// Whether a column seldom falls: where traces were joined, or requests overtook each other.
    [[nodiscard]] bool is_a_time(std::size_t column) const;
};

/// Consumes no row.
Layout detect_layout(Lines& lines, const TraceOptions& options);

/// Whole or not, with a decimal point or comma.
std::optional<double> parse_number(std::string_view text);

bool repeats_header(const std::vector<std::string>& header, const Fields& fields);

}  // namespace corun::traces
