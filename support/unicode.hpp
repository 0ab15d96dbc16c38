// Users' text, made safe to show and measured in terminal columns.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace corun {

/// Valid UTF-8 on one line: controls, direction overrides and stray bytes become escapes ("\x1b").
std::string printable(std::string_view text);

std::size_t display_width(std::string_view text);

/// At most `width` columns, with "…" for the middle of a text that is wider.
std::string elide(std::string_view text, std::size_t width);

/// A piece of a user's file, fit for a message: printable(), then elided.
std::string excerpt(std::string_view text, std::size_t width = 40);

/// At least one line, each of at most `width` columns, broken at spaces where that is possible.
std::vector<std::string> wrap(std::string_view text, std::size_t width);

}  // namespace corun
