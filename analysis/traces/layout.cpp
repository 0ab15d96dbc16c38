#include "analysis/traces/layout.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include "support/error.hpp"
#include "support/text.hpp"

namespace corun::traces {
namespace {

using Fields = std::vector<std::string_view>;
using Sample = std::vector<std::string>;

constexpr std::size_t sample_lines = 40;
constexpr std::size_t most_titles = 20;

// In order of preference, as `plain` spells them.
constexpr auto id_names =
    std::to_array<std::string_view>({"id", "key", "lbn", "block", "file", "objid", "objectid",
                                     "blockid", "filename", "lba", "page"});
constexpr auto size_names = std::to_array<std::string_view>(
    {"size", "objsize", "objectsize", "filesize", "sizebytes", "bytes"});

/// "Obj_ID" and "# obj id" are both "objid".
std::string plain(std::string_view name) {
    std::string letters = lower(name);
    std::erase_if(letters,
                  [](unsigned char byte) { return byte < 128 && std::isalnum(byte) == 0; });
    return letters;
}

bool is_number(std::string_view text) {
    return parse_decimal(text).has_value();
}

/// Spreadsheets pad rows with empty fields, which are left out.
Fields fields_of(std::string_view line, char delimiter) {
    Fields fields;
    split_fields(line, delimiter, fields);
    while (!fields.empty() && fields.back().empty()) {
        fields.pop_back();
    }
    return fields;
}

bool all_numbers(const Fields& fields) {
    return std::all_of(fields.begin(), fields.end(), is_number);
}

/// The columns that could be meant, best first. `chosen` is the user's name or number, or empty.
std::vector<std::size_t> find_columns(const Fields& header, const std::string& chosen,
                                      std::span<const std::string_view> usual) {
    const std::string typed = plain(chosen);
    const std::string_view only = typed;
    std::vector<std::size_t> found;
    for (const std::string_view name : chosen.empty() ? usual : std::span(&only, 1)) {
        for (std::size_t column = 0; column < header.size(); ++column) {
            if (plain(header[column]) == name) {
                found.push_back(column);
            }
        }
    }
    return found;
}

class Detector {
public:
    Detector(Lines& lines, const TraceOptions& options)
        : name_(lines.name()), options_(options), sample_(lines.preview(sample_lines)) {}

    Layout detect() {
        if (sample_.empty()) {
            return {.description = "empty"};
        }
        layout_.delimiter = choose_delimiter();
        const std::optional<std::size_t> header = find_header();
        layout_.skipped = header ? *header + 1 : count_titles();
        const Fields first = row(header.value_or(layout_.skipped));
        layout_.columns = std::max<std::size_t>(first.size(), 1);
        layout_.lis = options_.format == Format::lis || (!header && looks_like_lis(first));
        if (layout_.lis) {
            layout_.description = "ARC .lis";
        } else {
            choose_columns(first, header.has_value());
        }
        if (const std::size_t titles = header.value_or(layout_.skipped); titles > 0) {
            layout_.description +=
                fmt::format(", {} title line{} skipped", titles, titles == 1 ? "" : "s");
        }
        return layout_;
    }

private:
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
        const auto named = [](const std::string& chosen) {
            return is_number(chosen) ? "" : chosen;
        };
        return !find_columns(fields, named(options_.id_column), id_names).empty();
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

    [[nodiscard]] bool looks_like_lis(const Fields& first) const {
        if (options_.format || !options_.id_column.empty() ||
            (layout_.delimiter != any_blanks && layout_.delimiter != '\t')) {
            return false;
        }
        const std::string file = lower(fs::path(name_).filename().string()) + '.';
        return file.find(".lis.") != std::string::npos ||
               (layout_.delimiter == any_blanks && first.size() == 4 && all_numbers(first));
    }

    void choose_columns(const Fields& first, bool is_header) {
        const Fields header = is_header ? first : Fields();
        const auto id = choose("--id-column", options_.id_column, header, id_names);
        if (!id && layout_.columns > 1) {
            refuse(
                "{}: no column of {} is named id, key, lbn, block or file; choose one with "
                "--id-column NAME or NUMBER, or take whole lines as ids with --format ids",
                name_, excerpt(sample_[layout_.skipped - (is_header ? 1 : 0)]));
        }
        layout_.id_column = id.value_or(0);
        layout_.size_column = choose("--size-column", options_.size_column, header, size_names);
        const auto named = [&](std::size_t column) {
            return is_header ? excerpt(header[column]) : fmt::format("column {}", column + 1);
        };
        layout_.description =
            layout_.columns == 1 ? "id list" : "table, ids from " + named(layout_.id_column);
        if (layout_.size_column) {
            layout_.description += ", sizes from " + named(*layout_.size_column);
        }
        const Fields second = row(layout_.skipped + 1);
        if (!is_header && first.size() == 1 && second.size() == 1 && !is_number(first[0]) &&
            is_number(second[0]) && all_numbers(row(sample_.size() - 1))) {
            layout_.warnings.push_back(
                fmt::format("{} is taken as an id; if it is a header, name it with --id-column",
                            excerpt(first[0])));
        }
    }

    std::optional<std::size_t> choose(std::string_view flag, const std::string& chosen,
                                      const Fields& header,
                                      std::span<const std::string_view> usual) {
        if (const auto number = parse_decimal(chosen)) {
            if (*number < 1 || *number > layout_.columns) {
                refuse("{} = {}; it must be 1 to {} for {}", flag, chosen, layout_.columns, name_);
            }
            return *number - 1;
        }
        const std::vector<std::size_t> found = find_columns(header, chosen, usual);
        if (found.empty() && !chosen.empty()) {
            refuse("{}: {} has no column {}; {}", flag, name_, excerpt(chosen),
                   header.empty() ? "it has no header, so give the column's number"
                                  : "its header is " + excerpt(sample_[layout_.skipped - 1]));
        }
        if (found.size() > 1) {
            layout_.warnings.push_back(fmt::format(
                "column {} ({}) is used, not column {} ({}); {} chooses", found[0] + 1,
                excerpt(header[found[0]]), found[1] + 1, excerpt(header[found[1]]), flag));
        }
        return found.empty() ? std::nullopt : std::optional(found[0]);
    }

    std::string name_;
    const TraceOptions& options_;
    Sample sample_;
    Layout layout_;
};

}  // namespace

Layout detect_layout(Lines& lines, const TraceOptions& options) {
    return Detector(lines, options).detect();
}

}  // namespace corun::traces
