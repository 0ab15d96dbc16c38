#pragma once

#include <colorlib/page.hpp>

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace colorlib {

/// The page colors of one cache, and the means to tell the color of a page.
/// Copies are cheap, and share their state.
class Palette {
public:
    /// Finds the colors of the largest cache that timing can verify. Throws Error if none.
    static Palette detect();

    /// The palette of a simulated cache, for tests: quick, repeatable and of no effect on speed.
    static Palette simulated(unsigned colors, unsigned ways = 8);

    [[nodiscard]] unsigned colors() const noexcept;
    [[nodiscard]] unsigned ways() const noexcept;

    /// The size of the cache that the colors divide.
    [[nodiscard]] std::size_t cache_bytes() const noexcept;

    /// The color of each page, or nothing where timing gave no clear answer. Only reads the pages.
    [[nodiscard]] std::vector<std::optional<Color>> colors_of(std::span<const Page> pages) const;

private:
    struct State;
    std::shared_ptr<State> state_;
};

} // namespace colorlib
