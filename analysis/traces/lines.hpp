// The lines of a text trace, and the fields of a line.
#pragma once

#include <optional>

#include "analysis/traces/input.hpp"

namespace corun::traces {

/// Lines end in LF or CRLF, or all in CR; the last need not end. A line past `longest_line` is
/// refused as soon as that much of it has been read.
class Lines {
public:
    explicit Lines(Input input);

    /// The next line that is not blank, without its end. It is valid until the next call.
    std::optional<std::string_view> next();

    /// The last line again, joined with the one that follows: for a line break inside quotes.
    std::optional<std::string_view> extend();

    /// Up to `count` of the lines that `next` will give.
    std::vector<std::string> preview(std::size_t count);

    /// Throws UsageError, naming the input and the last line given.
    [[noreturn]] void refuse_line(std::string_view cause) const;

    [[nodiscard]] const std::string& name() const { return input_.name(); }

private:
    std::optional<std::string_view> take_from(std::size_t start);

    Input input_;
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
bool split_fields(std::string_view line, char delimiter, std::vector<std::string_view>& fields);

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

/// `text` in quotes, shortened and with control characters made harmless, for a message.
std::string excerpt(std::string_view text);

}  // namespace corun::traces
