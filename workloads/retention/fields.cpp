#include "workloads/retention/fields.hpp"

#include <charconv>

#include "support/text.hpp"

namespace corun::workloads {

Counters numeric_fields(std::string_view text) {
    Counters fields;
    for (const std::string& line : split(text, '\n')) {
        const std::vector<std::string> sides = split(line, ':');
        const std::string_view number = sides.size() == 2 ? trim(sides[1]) : "";
        double value = 0;
        if (std::from_chars(number.data(), number.data() + number.size(), value).ec ==
            std::errc()) {
            fields.emplace(trim(sides[0]), value);
        }
    }
    return fields;
}

}  // namespace corun::workloads
