// Opening a page in headless Chromium, with no network.
#pragma once

#include <string>
#include <vector>

#include "support/file.hpp"

namespace corun::test {

struct Visit {
    std::string dom;                   ///< the page as drawn, without its scripts and styles
    std::vector<std::string> console;  ///< every message and uncaught error
    std::string answer;                ///< what the probe returned, as JSON
};

bool have_browser();

/// Loads `page` in a window `width` pixels wide and lets it settle. `probe` is then run as the body
/// of an async JavaScript function, which may click and look. Throws Error if the browser fails.
Visit visit(const fs::path& page, const std::string& probe = "", int width = 1200);

}  // namespace corun::test
