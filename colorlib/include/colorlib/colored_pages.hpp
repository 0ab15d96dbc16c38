#pragma once

#include <colorlib/detail/temporary.hpp>
#include <colorlib/palette.hpp>

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace colorlib {

/// Virtually contiguous, zeroed memory in which page i has the color `colors[i % colors.size()]`.
///
/// The pages are picked from fresh memory by timing, and the rest is given back. Each page takes
/// one of the process's `vm.max_map_count` mappings. A write after fork(), while the child lives,
/// gives a page a new frame, as swapping and migration do: see miscolored().
class ColoredPages {
public:
    /// Gathers `count` pages, on NUMA node `node` if one is given. Throws Error at once for no
    /// pages, no colors, an unknown color or node, or more than `vm.max_map_count` or the available
    /// memory allow; and later, if fresh memory turns out to lack a color.
    ColoredPages(Palette palette, std::vector<Color> colors, std::size_t count,
                 std::optional<unsigned> node = {});
    ColoredPages(const ColoredPages&) = delete;
    ColoredPages(ColoredPages&& other) noexcept;
    ColoredPages& operator=(const ColoredPages&) = delete;
    ColoredPages& operator=(ColoredPages&& other) noexcept;
    ~ColoredPages();

    [[nodiscard]] std::size_t count() const noexcept;
    [[nodiscard]] std::span<std::byte> bytes() const& noexcept;
    COLORLIB_DANGLES_FROM_A_TEMPORARY
    [[nodiscard]] std::span<std::byte> bytes() const&& noexcept { return bytes(); }

    /// `index` must be less than count().
    [[nodiscard]] std::span<std::byte> page(std::size_t index) const& noexcept;
    COLORLIB_DANGLES_FROM_A_TEMPORARY
    [[nodiscard]] std::span<std::byte> page(std::size_t index) const&& noexcept {
        return page(index);
    }
    [[nodiscard]] Color color(std::size_t index) const noexcept;

    /// Times every page again, and returns the indices of those that do not show their color.
    /// Only reads the pages.
    [[nodiscard]] std::vector<std::size_t> miscolored() const;

    /// Replaces the miscolored() pages, keeping their addresses and contents, and returns how many
    /// there were. No other thread may use the memory meanwhile. Throws as the constructor does.
    std::size_t recolor();

private:
    struct State;

    void fill(std::span<const std::size_t> indices);

    std::unique_ptr<State> state_;
};

}  // namespace colorlib
