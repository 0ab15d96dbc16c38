#pragma once

#include <colorlib/palette.hpp>

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace colorlib {

/// Virtually contiguous, zeroed memory in which page i has the color `colors[i % colors.size()]`.
class ColoredPages {
public:
    /// Gathers `count` pages, on NUMA node `node` if one is given. Throws Error.
    ColoredPages(Palette palette, std::vector<Color> colors, std::size_t count,
                 std::optional<unsigned> node = {});
    ColoredPages(ColoredPages&&) noexcept;
    ColoredPages& operator=(ColoredPages&&) noexcept;
    ~ColoredPages();

    [[nodiscard]] std::size_t count() const noexcept;
    [[nodiscard]] std::span<std::byte> bytes() const noexcept;
    [[nodiscard]] std::span<std::byte> page(std::size_t index) const noexcept;
    [[nodiscard]] Color color(std::size_t index) const noexcept;

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace colorlib
