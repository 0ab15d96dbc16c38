#include "analysis/traces/lines.hpp"

#include <algorithm>

#include "analysis/traces/trace.hpp"
#include "support/error.hpp"

namespace corun::traces {
namespace {

constexpr std::size_t npos = std::string_view::npos;

bool is_blank(char letter) {
    return letter == ' ' || letter == '\t' || letter == '\r';
}

bool all_blank(std::string_view text) {
    return std::all_of(text.begin(), text.end(), is_blank);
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
        if (!line || !all_blank(*line)) {
            return line;
        }
    }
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
    // The first line is put back, and the blank ones before it are gone.
    taken_ = 0;
    next_number_ = number_;
    std::string_view text = input_.peek(Input::window);
    if (text.size() >= Input::window) {
        text = text.substr(0, text.rfind(end_of_line_));
    }
    std::vector<std::string> lines;
    while (!text.empty() && lines.size() < count) {
        const std::string_view line = text.substr(0, text.find(end_of_line_));
        text.remove_prefix(std::min(line.size() + 1, text.size()));
        if (!all_blank(line)) {
            lines.emplace_back(line.substr(0, line.find_last_not_of('\r') + 1));
        }
    }
    return lines;
}

void Lines::refuse_line(std::string_view cause) const {
    refuse("{}, line {}: {}", name(), number_, cause);
}

bool split_fields(std::string_view line, char delimiter, std::vector<std::string_view>& fields) {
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

std::string excerpt(std::string_view text) {
    constexpr std::size_t longest = 60;
    std::string shown(text.substr(0, longest));
    std::replace_if(
        shown.begin(), shown.end(), [](unsigned char byte) { return byte < ' ' && byte != '\t'; },
        '?');
    return '"' + shown + (text.size() > longest ? "...\"" : "\"");
}

}  // namespace corun::traces
