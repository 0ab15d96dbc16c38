// The terminal report.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "analysis/report/formats/formats.hpp"
#include "analysis/report/layout.hpp"
#include "support/text.hpp"
#include "support/unicode.hpp"

namespace corun {
namespace {

constexpr std::size_t prose_width = 80;
constexpr std::size_t table_width = 100;
constexpr std::size_t gap = 2;
/// Text is wrapped no further than this, until there is no other way.
constexpr std::size_t narrow_column = 16;
/// Only a long unit makes a number this wide.
constexpr std::size_t widest_number = 48;

constexpr std::string_view bold = "1";

std::string_view style_of(Tone tone) {
    constexpr std::array<std::string_view, 4> styles = {"", "32", "1;31", "2"};
    return styles.at(std::size_t(tone));
}

std::string spaces(std::size_t width, std::string_view text) {
    return std::string(width - std::min(width, display_width(text)), ' ');
}

/// A column with its cells as they will be printed, but for wrapping.
struct Strip {
    Column column;
    std::vector<Cell> cells;
    std::size_t width = 0;

    [[nodiscard]] bool is_number() const { return column.kind == Column::Kind::number; }
};

Strip strip_of(const Table& table, std::size_t index) {
    Strip strip{{printable(table.columns[index].title), table.columns[index].kind}};
    std::size_t value_width = 0;
    std::size_t interval_width = 0;
    for (const std::vector<Cell>& row : table.rows) {
        Cell& cell = strip.cells.emplace_back(row[index]);
        cell.text = printable(cell.text);
        value_width = std::max(value_width, display_width(cell.text));
        interval_width = std::max(interval_width, display_width(cell.interval));
    }
    strip.width = value_width + (interval_width > 0 ? interval_width + 1 : 0);
    for (const std::string& word : words(strip.column.title)) {
        strip.width = std::max(strip.width, display_width(word));
    }
    if (strip.is_number()) {
        value_width = interval_width > 0 ? value_width : strip.width;
        for (Cell& cell : strip.cells) {
            cell.text = spaces(value_width, cell.text) + cell.text +
                        (cell.interval.empty() ? "" : " " + cell.interval);
        }
    }
    return strip;
}

std::size_t width_of(const std::vector<Strip>& strips) {
    const auto add = [](std::size_t sum, const Strip& strip) { return sum + strip.width + gap; };
    return std::accumulate(strips.begin(), strips.end(), std::size_t{0}, add) - gap;
}

/// Narrows the widest columns of text until the table fits, or all are down to `least`.
void squeeze(std::vector<Strip>& strips, std::size_t least) {
    const auto slack = [](const Strip& strip) {
        return strip.is_number() || strip.column.kind == Column::Kind::bar ? 0 : strip.width;
    };
    for (Strip& strip : strips) {
        strip.width = std::min(strip.width, strip.is_number() ? widest_number : table_width);
    }
    while (width_of(strips) > table_width) {
        Strip& widest =
            *std::max_element(strips.begin(), strips.end(),
                              [&](const Strip& a, const Strip& b) { return slack(a) < slack(b); });
        if (slack(widest) <= least) {
            return;
        }
        --widest.width;
    }
}

/// Tables that fit the page. If numbers must be continued in another, the labels are repeated.
std::vector<std::vector<Strip>> parts_of(const Table& table) {
    std::vector<Strip> labels;
    std::vector<std::vector<Strip>> parts(1);
    for (std::size_t i = 0; i < table.columns.size(); ++i) {
        const Strip strip = strip_of(table, i);
        std::vector<Strip> trial = parts.back();
        trial.push_back(strip);
        squeeze(trial, narrow_column);
        if (strip.column.kind == Column::Kind::label) {
            labels.push_back(strip);
        } else if (strip.is_number() && parts.back().size() > labels.size() &&
                   width_of(trial) > table_width) {
            parts.push_back(labels);
        }
        parts.back().push_back(strip);
    }
    for (std::vector<Strip>& part : parts) {
        squeeze(part, narrow_column / 4);
    }
    return parts;
}

class Printer {
public:
    explicit Printer(bool colored) : colored_(colored) {}

    std::string print(const Report& report) && {
        for (const Section& section : lay_out(report)) {
            out_ += out_.empty() ? "" : "\n\n";
            print(section);
        }
        return std::move(out_);
    }

private:
    void print(const Section& section) {
        paragraph(section.heading(), bold);
        for (const std::string& text : {section.finding, section.description}) {
            if (!text.empty()) {
                out_ += '\n';
                paragraph(text);
            }
        }
        for (const Table& table : section.tables) {
            out_ += '\n';
            paragraph(table.caption, bold);
            for (const std::vector<Strip>& part : parts_of(without_repeats(table))) {
                out_ += out_.ends_with("\n\n") ? "" : "\n";
                print(part);
            }
        }
        out_ += '\n';
        for (const std::string& warning : section.warnings) {
            item("Warning: " + warning, Tone::bad);
        }
        for (const std::string& note : section.notes) {
            item(note, Tone::quiet);
        }
    }

    void print(const std::vector<Strip>& strips) {
        row(strips, true, [](const Strip& strip) { return Cell{strip.column.title}; });
        for (std::size_t i = 0; i < strips.front().cells.size(); ++i) {
            row(strips, false, [=](const Strip& strip) { return strip.cells[i]; });
        }
    }

    /// A heading that wraps grows upward, and any other cell downward.
    template <class CellOf>
    void row(const std::vector<Strip>& strips, bool heading, CellOf cell_of) {
        std::vector<std::vector<std::string>> lines;
        std::size_t height = 0;
        for (const Strip& strip : strips) {
            const std::string text = cell_of(strip).text;
            const bool fits = display_width(text) <= strip.width;
            lines.push_back(fits ? std::vector{text} : wrap(text, strip.width));
            height = std::max(height, lines.back().size());
        }
        for (std::vector<std::string>& cell : lines) {
            cell.insert(heading ? cell.begin() : cell.end(), height - cell.size(), "");
        }
        for (std::size_t line = 0; line < height; ++line) {
            for (std::size_t i = 0; i < strips.size(); ++i) {
                const std::string& text = lines[i][line];
                out_ += styled(text, style_of(heading ? Tone::quiet : cell_of(strips[i]).tone));
                out_ += spaces(strips[i].width + gap, text);
            }
            out_.erase(out_.find_last_not_of(' ') + 1);
            out_ += '\n';
        }
    }

    void paragraph(const std::string& text, std::string_view style = "") {
        for (const std::string& line : wrap(printable(text), prose_width)) {
            out_ += styled(line, style) + '\n';
        }
    }

    /// A paragraph of a list, whose later lines are indented.
    void item(const std::string& text, Tone tone) {
        std::string indent;
        for (const std::string& line : wrap(printable(text), prose_width - gap)) {
            out_ += indent + styled(line, style_of(tone)) + '\n';
            indent.assign(gap, ' ');
        }
    }

    [[nodiscard]] std::string styled(const std::string& text, std::string_view style) const {
        const bool plain = !colored_ || style.empty() || text.empty();
        return plain ? text : fmt::format("\x1b[{}m{}\x1b[0m", style, text);
    }

    bool colored_;
    std::string out_;
};

}  // namespace

std::string to_text(const Report& report) {
    return Printer(false).print(report);
}

std::string to_colored_text(const Report& report) {
    return Printer(true).print(report);
}

}  // namespace corun
