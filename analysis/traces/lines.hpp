// The lines of a text trace, and the fields of a line.
#pragma once

#include <algorithm>
#include <optional>

#include "analysis/traces/input.hpp"

namespace corun::traces {

using Fields = std::vector<std::string_view>;

/// The lines that may stand above the first row.
inline constexpr std::size_t most_titles = 20;

/// Lines end in LF or CRLF, or all in CR; the last need not end. A line past `longest_line` is
/// refused as soon as that much of it has been read. Blank lines, comments ("# ...") and the
/// separators of the LIRS traces ("*") are passed over.
class Lines {
public:
    explicit Lines(Input input);

    /// The next line, without its end or a byte order mark. It is valid until the next call.
    std::optional<std::string_view> next();

    /// The last line again, joined with the one that follows: for a line break inside quotes.
    std::optional<std::string_view> extend();

    /// Up to `count` of the lines that `next` will give.
    std::vector<std::string> preview(std::size_t count);

    /// From now on "#" starts a comment even with no blank after it, as no id can start so.
    void take_any_hash_for_a_comment() { any_hash_ = true; }

    /// The last comment that was passed over. It can be a header.
    [[nodiscard]] const std::string& last_comment() const { return last_comment_; }

    [[nodiscard]] std::uint64_t number() const { return number_; }

    /// Throws UsageError, naming the input and the last line given.
    [[noreturn]] void refuse_line(std::string_view cause) const;

    [[nodiscard]] const std::string& name() const { return input_.name(); }

private:
    std::optional<std::string_view> take_from(std::size_t start);

    [[nodiscard]] bool is_comment(std::string_view line) const;
    [[nodiscard]] bool is_row(std::string_view line) const;

    Input input_;
    bool any_hash_ = false;
    std::string last_comment_;
    char end_of_line_ = '\n';
    std::size_t taken_ = 0;  // The last line's bytes, which are consumed only by the next call.
    std::uint64_t number_ = 0;
    std::uint64_t next_number_ = 1;
};

/// Delimiters with a meaning of their own.
inline constexpr char whole_line = '\n';
inline constexpr char any_blanks = ' ';

/// Replaces `fields` with those of `line`, less their blanks and enclosing quotes (a doubled quote
/// stays doubled). Returns false if a quote is left open.
bool split_fields(std::string_view line, char delimiter, Fields& fields);

/// Replaces `words` with the pieces of `line` between blanks. Quotes mean nothing.
void split_words(std::string_view line, Fields& words);

/// A decimal number below 2^64, and nothing else.
inline std::optional<std::uint64_t> parse_decimal(std::string_view text) {
    std::uint64_t value = 0;
    for (const char letter : text) {
        const auto digit = static_cast<unsigned>(letter - '0');
        if (digit > 9 || __builtin_mul_overflow(value, 10U, &value) ||
            __builtin_add_overflow(value, digit, &value)) {
            return std::nullopt;
        }
    }
    return text.empty() ? std::nullopt : std::optional(value);
}

inline bool is_number(std::string_view text) {
    return parse_decimal(text).has_value();
}

/// Equal but for the case of ASCII letters.
inline bool same_word(std::string_view one, std::string_view other) {
    const auto small = [](char letter) {
        return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
    };
    return one.size() == other.size() && std::ranges::equal(one, other, {}, small, small);
}

/// Whether a file's name has this among its endings, as "P6.lis.zst" has "lis".
bool has_ending(const std::string& name, std::string_view ending);

/// An excerpt of `text`, for a message.
std::string in_quotes(std::string_view text);

}  // namespace corun::traces
