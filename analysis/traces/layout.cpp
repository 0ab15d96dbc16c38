#include "analysis/traces/layout.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "analysis/traces/columns.hpp"
#include "support/text.hpp"

namespace corun::traces {
namespace {

/// Spreadsheets pad rows with empty fields, which are left out.
Fields fields_of(std::string_view line, char delimiter) {
    Fields fields;
    split_fields(line, delimiter, fields);
    while (!fields.empty() && fields.back().empty()) {
        fields.pop_back();
    }
    return fields;
}

/// The later ones, that is. The first may be titles.
bool rows_start_with_digits(const std::vector<std::string>& sample) {
    std::vector<std::string> rows = sample;
    std::erase_if(rows, [](const std::string& line) { return trim(line).starts_with('#'); });
    const auto starts_with_digit = [](const std::string& line) {
        return is_number(trim(line).substr(0, 1));
    };
    return !rows.empty() &&
           std::ranges::all_of(std::span(rows).subspan(rows.size() / 2), starts_with_digit);
}

class Detector {
public:
    Detector(Lines& lines, const TraceOptions& options)
        : options_(options), sample_(lines.preview(sample_lines)), layout_{.name = lines.name()} {
        if (rows_start_with_digits(sample_)) {
            lines.take_any_hash_for_a_comment();
            sample_ = lines.preview(sample_lines);
        }
        comment_ = lines.last_comment();
    }

    Layout detect() {
        layout_.delimiter = choose_delimiter();
        const std::optional<std::size_t> header = find_header();
        const std::size_t titles = header ? *header : count_titles();
        layout_.skipped = titles + (header ? 1 : 0);
        for (std::size_t line = 0; line < sample_.size(); ++line) {
            const Fields fields = row(line);
            if (line < titles) {
                layout_.titles.push_back(sample_[line]);
            } else if (line == header) {
                layout_.header.assign(fields.begin(), fields.end());
                layout_.first_line = sample_[line];
            } else if (!fields.empty() && !repeats_header(layout_.header, fields)) {
                layout_.rows.emplace_back(fields.begin(), fields.end());
                layout_.first_line =
                    layout_.first_line.empty() ? sample_[line] : layout_.first_line;
            }
        }
        if (!header && !layout_.rows.empty()) {
            layout_.width = layout_.rows[0].size();
            take_header_from_comment();
        }
        layout_.width = layout_.header.empty() ? layout_.width : layout_.header.size();
        return layout_;
    }

private:
    /// As in "# time id size". The "#" can itself be a column's name.
    void take_header_from_comment() {
        const std::string_view whole = comment_;
        for (const std::string_view line : {whole.substr(whole.empty() ? 0 : 1), whole}) {
            const Fields fields = fields_of(line, layout_.delimiter);
            // With the id given by its number, the header may still name the size.
            const bool names = names_a_column(fields) || (!options_.id_column.empty() &&
                                                          std::ranges::none_of(fields, is_number));
            if (layout_.width > 1 && fields.size() == layout_.width && names) {
                layout_.header.assign(fields.begin(), fields.end());
                layout_.first_line = comment_;
                return;
            }
        }
    }

    [[nodiscard]] Fields row(std::size_t line) const {
        return line < sample_.size() ? fields_of(sample_[line], layout_.delimiter) : Fields();
    }

    /// Whether `delimiter` parts most of the later lines. The first ones may be titles.
    [[nodiscard]] bool parts_rows(char delimiter) const {
        const std::size_t start = sample_.size() / 2;
        std::size_t parted = 0;
        Fields fields;
        for (std::size_t line = start; line < sample_.size(); ++line) {
            split_fields(sample_[line], delimiter, fields);
            // Blanks also occur in file names, so they part only rows with a number.
            const bool plausible =
                delimiter != any_blanks || std::any_of(fields.begin(), fields.end(), is_number);
            parted += fields.size() > 1 && plausible ? 1 : 0;
        }
        return parted * 2 > sample_.size() - start;
    }

    [[nodiscard]] std::optional<std::size_t> header_with(char delimiter) const {
        for (std::size_t line = 0; line < std::min(sample_.size(), most_titles); ++line) {
            const Fields fields = fields_of(sample_[line], delimiter);
            if (std::any_of(fields.begin(), fields.end(), is_number)) {
                continue;
            }
            if (fields.size() > 1 && names_a_column(fields) && !is_title(line, delimiter)) {
                return line;
            }
        }
        return std::nullopt;
    }

    [[nodiscard]] bool names_a_column(const Fields& fields) const {
        return std::ranges::any_of(
            fields, [&](std::string_view name) { return could_name_ids(name, options_); });
    }

    /// Words like "block trace" are a header only if the next row has as many fields.
    [[nodiscard]] bool is_title(std::size_t line, char delimiter) const {
        if (delimiter != any_blanks || line + 1 == sample_.size()) {
            return false;
        }
        return !parts_rows(delimiter) || fields_of(sample_[line], delimiter).size() !=
                                             fields_of(sample_[line + 1], delimiter).size();
    }

    [[nodiscard]] char choose_delimiter() const {
        if (options_.format == Format::ids) {
            return whole_line;
        }
        if (options_.format == Format::lis) {
            return any_blanks;
        }
        if (options_.delimiter || options_.format == Format::tsv) {
            return options_.delimiter.value_or('\t');
        }
        constexpr std::string_view delimiters = "\t;,| ";
        for (const char delimiter : delimiters) {
            if (header_with(delimiter)) {
                return delimiter;
            }
        }
        for (const char delimiter : delimiters) {
            if (parts_rows(delimiter)) {
                return delimiter;
            }
        }
        return whole_line;
    }

    [[nodiscard]] std::optional<std::size_t> find_header() const {
        if (const auto line = header_with(layout_.delimiter)) {
            return line;
        }
        const std::size_t line = count_titles();
        const Fields fields = row(line);
        if (fields.size() == 1) {
            return names_a_column(fields) ? std::optional(line) : std::nullopt;
        }
        // Names that mean nothing to us still stand over a column of numbers.
        const Fields next = row(line + 1);
        const bool header = std::none_of(fields.begin(), fields.end(), is_number) &&
                            std::any_of(next.begin(), next.end(), is_number);
        return header ? std::optional(line) : std::nullopt;
    }

    /// Without a header, a title is known by being words and having another shape than the data.
    [[nodiscard]] std::size_t count_titles() const {
        const auto has_blank = [](const Fields& fields) {
            return fields.size() == 1 && fields[0].find(' ') != std::string_view::npos;
        };
        const Fields data = row(sample_.size() - 1);
        bool data_has_blanks = false;
        for (std::size_t line = (sample_.size() + 1) / 2; line < sample_.size(); ++line) {
            data_has_blanks = data_has_blanks || has_blank(row(line));
        }
        std::size_t titles = 0;
        for (; titles + 1 < std::min(sample_.size(), most_titles); ++titles) {
            const Fields fields = row(titles);
            const bool words = !fields.empty() && !is_number(first_word(fields[0]));
            const bool other_shape = data.size() > 1 ? fields.size() != data.size()
                                                     : has_blank(fields) && !data_has_blanks;
            if (!fields.empty() && !(words && other_shape)) {
                break;
            }
        }
        return titles;
    }

    static std::string_view first_word(std::string_view text) {
        return text.substr(0, text.find(' '));
    }

    const TraceOptions& options_;
    std::vector<std::string> sample_;
    std::string comment_;
    Layout layout_;
};

}  // namespace

std::optional<double> parse_number(std::string_view text) {
    std::string pointed(text);
    std::ranges::replace(pointed, ',', '.');
    const char* end = pointed.data() + pointed.size();
    double value = 0;
    const auto [stop, error] = std::from_chars(pointed.data(), end, value);
    return error == std::errc() && stop == end && std::isfinite(value) ? std::optional(value)
                                                                       : std::nullopt;
}

std::vector<double> Layout::numbers(std::size_t column) const {
    std::vector<double> values;
    values.reserve(rows.size());
    for (const std::vector<std::string>& row : rows) {
        values.push_back(column < row.size() ? parse_number(row[column]).value_or(NAN) : NAN);
    }
    return values;
}

bool Layout::is_a_time(std::size_t column) const {
    const std::vector<double> times = numbers(column);
    std::size_t falls = 0;
    for (std::size_t row = 1; row < times.size(); ++row) {
        falls += times[row] >= times[row - 1] ? 0 : 1;
    }
    return falls * 5 < times.size();
}

bool repeats_header(const std::vector<std::string>& header, const Fields& fields) {
    return !header.empty() && std::ranges::equal(header, fields, same_word);
}

Layout detect_layout(Lines& lines, const TraceOptions& options) {
    return Detector(lines, options).detect();
}

}  // namespace corun::traces
