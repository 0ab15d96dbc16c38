#include "support/number.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "support/error.hpp"
#include "support/text.hpp"

namespace corun {
namespace {

constexpr std::array<std::string_view, 6> units{"B", "KiB", "MiB", "GiB", "TiB", "PiB"};

template <class Number, class Style>
std::optional<Number> parse_whole(std::string_view text, Style style) {
    Number value{};
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value, style);
    return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

std::optional<int> unit_shift(const std::string& unit) {
    if (unit.empty() || unit == "b" || unit == "byte" || unit == "bytes") {
        return 0;
    }
    const std::size_t power = std::string_view("kmgtp").find(unit[0]);
    const std::string rest = unit.substr(1);
    const bool known = rest.empty() || rest == "b" || rest == "i" || rest == "ib";
    if (power == std::string_view::npos || !known) {
        return std::nullopt;
    }
    return 10 * (static_cast<int>(power) + 1);
}

std::size_t largest_unit(std::uint64_t bytes) {
    std::size_t unit = 0;
    while (unit + 1 < units.size() && bytes >> (10 * (unit + 1)) != 0) {
        ++unit;
    }
    return unit;
}

double in_unit(std::uint64_t bytes, std::size_t unit) {
    return std::ldexp(static_cast<double>(bytes), -10 * static_cast<int>(unit));
}

}  // namespace

std::uint64_t parse_size(std::string_view text, std::string_view what, std::uint64_t min,
                         std::uint64_t max) {
    const std::string_view typed = trim(text);
    const std::string_view digits = typed.substr(0, typed.find_first_not_of("0123456789."));
    const auto number = parse_whole<double>(digits, std::chars_format::fixed);
    const auto shift = unit_shift(lower(trim(typed.substr(digits.size()))));
    if (!number || !shift) {
        refuse("{}: \"{}\" is not a size; write it like 4096, 512KiB or 1.5MiB", what, text);
    }
    const double bytes = std::round(std::ldexp(*number, *shift));
    if (bytes < static_cast<double>(min) || bytes > static_cast<double>(max) || bytes >= 0x1p64) {
        refuse("{} = {}; it must be {} to {}", what, typed, format_size(min), format_size(max));
    }
    return static_cast<std::uint64_t>(bytes);
}

std::string format_size(std::uint64_t bytes) {
    for (std::size_t unit = largest_unit(bytes); unit > 0; --unit) {
        const std::uint64_t quarter = std::uint64_t{1} << (10 * unit - 2);
        if (bytes % quarter == 0) {
            return fmt::format("{}{}", in_unit(bytes, unit), units[unit]);
        }
    }
    return fmt::format("{}B", bytes);
}

std::string approximate_size(std::uint64_t bytes) {
    const std::size_t unit = largest_unit(bytes);
    const double value = in_unit(bytes, unit);
    return fmt::format("{:.{}f} {}", value, unit > 0 && value < 10 ? 1 : 0, units[unit]);
}

std::uint64_t parse_integer(std::string_view text, std::string_view what, std::uint64_t min,
                            std::uint64_t max) {
    const std::string typed = lower(trim(text));
    const auto value = typed.starts_with("0x") ? parse_whole<std::uint64_t>(typed.substr(2), 16)
                                               : parse_whole<std::uint64_t>(typed, 10);
    if (!value || *value < min || *value > max) {
        refuse("{} = \"{}\"; it must be a whole number from {} to {}", what, text, min, max);
    }
    return *value;
}

double parse_real(std::string_view text, std::string_view what, double min, double max) {
    const auto value = parse_whole<double>(trim(text), std::chars_format::general);
    if (!value || std::isnan(*value) || *value < min || *value > max) {
        refuse("{} = \"{}\"; it must be a number from {} to {}", what, text, min, max);
    }
    return *value;
}

}  // namespace corun
