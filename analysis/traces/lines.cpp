#include "analysis/traces/lines.hpp"

#include <algorithm>
#include <array>

#include "analysis/traces/trace.hpp"
#include "support/encoding.hpp"
#include "support/error.hpp"
#include "support/text.hpp"
#include "support/unicode.hpp"

namespace corun::traces {
namespace {

constexpr std::size_t npos = std::string_view::npos;

bool is_blank(char letter) {
    return letter == ' ' || letter == '\t' || letter == '\r';
}

/// Files that were joined have byte order marks, and end marks, within.
std::string_view unmarked(std::string_view line) {
    while (line.starts_with(byte_order_mark) || line.starts_with(end_mark)) {
        line.remove_prefix(line[0] == end_mark ? 1 : byte_order_mark.size());
    }
    return line;
}

/// A row whose first cell went wrong in a spreadsheet is still a row.
bool starts_with_error_cell(std::string_view line) {
    constexpr auto errors = std::to_array<std::string_view>(
        {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"});
    return std::ranges::any_of(errors, [line](auto error) { return line.starts_with(error); });
}

/// Where the quoted text that starts at `open` is closed.
std::size_t closing_quote(std::string_view line, std::size_t open) {
    std::size_t close = line.find('"', open + 1);
    while (close != npos && line.substr(close + 1).starts_with('"')) {
        close = line.find('"', close + 2);
    }
    return close;
}

/// Where the field that has reached `at` ends.
std::size_t end_of_field(std::string_view line, std::size_t at, char delimiter) {
    if (delimiter == whole_line) {
        return line.size();
    }
    const char other = delimiter == any_blanks ? '\t' : delimiter;
    while (at < line.size() && line[at] != delimiter && line[at] != other) {
        ++at;
    }
    return at;
}

}  // namespace

Lines::Lines(Input input) : input_(std::move(input)) {
    const std::string_view head = input_.peek(longest_line + 2);
    const auto count = [head](char letter) { return std::count(head.begin(), head.end(), letter); };
    // A CRLF can be cut in two by the end of `head`.
    if (count('\r') > 2 * count('\n') + (head.ends_with('\r') ? 1 : 0)) {
        end_of_line_ = '\r';
    }
}

std::optional<std::string_view> Lines::next() {
    while (true) {
        input_.consume(std::exchange(taken_, 0));
        number_ = next_number_;
        const auto line = take_from(0);
        if (!line || (!line->empty() && line->front() >= '0' && line->front() <= '9')) {
            return line;
        }
        const std::string_view text = unmarked(*line);
        if (is_row(text)) {
            return text;
        }
        if (is_comment(trim(text))) {
            last_comment_ = trim(text);
        }
    }
}

bool Lines::is_comment(std::string_view line) const {
    return line.starts_with('#') && !starts_with_error_cell(line) &&
           (any_hash_ || line.size() == 1 || is_blank(line[1]) || line[1] == '#');
}

bool Lines::is_row(std::string_view line) const {
    line = trim(line);
    return !line.empty() && line != "*" && !is_comment(line);
}

std::optional<std::string_view> Lines::extend() {
    return take_from(taken_);
}

std::optional<std::string_view> Lines::take_from(std::size_t start) {
    std::string_view text = input_.peek(start + 1);
    if (text.size() == start) {
        return std::nullopt;
    }
    std::size_t end = text.find(end_of_line_, start);
    if (end == npos) [[unlikely]] {
        text = input_.peek(longest_line + 2);
        end = std::min(text.find(end_of_line_, start), text.size());
    }
    taken_ = std::min(end + 1, text.size());
    ++next_number_;
    end -= end > 0 && text[end - 1] == '\r' ? 1 : 0;
    if (end > longest_line) [[unlikely]] {
        refuse_line(fmt::format("it is longer than the limit of {} bytes; {}", longest_line,
                                start > 0 ? "close its quote" : "write one request a line"));
    }
    return text.substr(0, end);
}

std::vector<std::string> Lines::preview(std::size_t count) {
    if (!next()) {
        return {};
    }
    // The first line is put back, and those passed over before it are gone.
    taken_ = 0;
    next_number_ = number_;
    std::string_view text = input_.peek(Input::window);
    if (text.size() >= Input::window) {
        text = text.substr(0, text.rfind(end_of_line_));
    }
    std::vector<std::string> lines;
    while (!text.empty() && lines.size() < count) {
        const std::size_t length = std::min(text.find(end_of_line_), text.size());
        const std::string_view line = unmarked(text.substr(0, length));
        text.remove_prefix(std::min(length + 1, text.size()));
        if (is_row(line)) {
            lines.emplace_back(line.substr(0, line.find_last_not_of('\r') + 1));
        }
    }
    return lines;
}

void Lines::refuse_line(std::string_view cause) const {
    refuse("{}, line {}: {}", name(), number_, cause);
}

bool split_fields(std::string_view line, char delimiter, Fields& fields) {
    fields.clear();
    for (std::size_t at = 0; at <= line.size();) {
        while (at < line.size() && is_blank(line[at]) &&
               (line[at] != delimiter || delimiter == any_blanks)) {
            ++at;
        }
        if (at == line.size() && delimiter == any_blanks) {
            break;
        }
        const bool quoted = at < line.size() && line[at] == '"';
        const std::size_t close = quoted ? closing_quote(line, at) : at;
        if (close == npos) {
            return false;
        }
        const std::size_t end = end_of_field(line, close, delimiter);
        std::size_t last = end;
        while (last > at && is_blank(line[last - 1])) {
            --last;
        }
        const std::size_t strip = quoted && last == close + 1 ? 1 : 0;
        fields.emplace_back(line.data() + at + strip, last - at - 2 * strip);
        at = end + 1;
    }
    return true;
}

void split_words(std::string_view line, Fields& words) {
    words.clear();
    for (std::size_t at = 0; at < line.size(); ++at) {
        const std::size_t end = end_of_field(line, at, any_blanks);
        if (end > at) {
            words.push_back(line.substr(at, end - at));
        }
        at = end;
    }
}

bool has_ending(const std::string& name, std::string_view ending) {
    const std::string file = lower(fs::path(name).filename().string()) + '.';
    return file.find('.' + lower(ending) + '.') != npos;
}

std::string in_quotes(std::string_view text) {
    constexpr std::size_t width = 60;
    return '"' + excerpt(text, width) + '"';
}

}  // namespace corun::traces
