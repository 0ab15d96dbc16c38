// What `corun colors` found, as text and as JSON.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "runner/colors/census.hpp"

namespace corun::colors {

struct Coloring {
    std::vector<std::uint64_t> masks;
    std::string origin;  ///< where they come from
};

struct Survey {
    std::string subject;  ///< a path, or "process 7"
    Coloring coloring;
    Census census;
    std::optional<std::uint64_t> file_pages;  ///< cached or not
};

std::string to_text(const Survey& survey);
std::string to_json(const Survey& survey);

}  // namespace corun::colors
