#pragma once

#include <colorlib/cache_timer.hpp>
#include <colorlib/detail/temporary.hpp>
#include <colorlib/page.hpp>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace colorlib {

/// The time to read a page again after reading `pages` others.
struct Latency {
    std::size_t pages = 0;
    double nanoseconds = 0;  ///< For one line: the lower quartile of the trials.
};

/// The measurements behind a palette.
struct Evidence {
    std::vector<Latency> any_colors;    ///< Each step up is the end of a cache.
    std::vector<Latency> same_color;    ///< The step is at the number of ways.
    std::vector<Latency> other_colors;  ///< As many pages as in `same_color`, and no step.
    double threshold = 0;               ///< A slower line counts as evicted.
};

/// A cache whose colors Palette::detect() did not find.
struct UnverifiedCache {
    std::size_t bytes = 0;  ///< As the machine claims it, or from timing, within a factor of two.
    std::string reason;

    /// Such as "in the cache of about 8192 KiB, 3 colors left 900 of 1000 pages unexplained".
    [[nodiscard]] std::string text() const;
};

/// The page colors of one cache, and the means to tell the color of a page.
///
/// A palette holds some pages of each color, about twice the cache's size in all. Copies are cheap,
/// share those pages, and may be used from several threads. Color numbers are arbitrary: they
/// agree only among copies of one palette.
class Palette {
public:
    /// Finds the colors of the largest cache that timing can verify, up to about 8 MiB. Needs no
    /// privileges. Throws Error, after some seconds of CPU time, if it can verify none. If it
    /// settles for a smaller cache than there is, larger_caches() says so.
    static Palette detect();

    /// The same, on the timings of `timer`.
    static Palette detect(const std::shared_ptr<CacheTimer>& timer);

    /// The palette of a simulated cache, for tests: quick, exact and of no effect on speed.
    /// Throws Error unless `colors` is a power of two from 2 to 1024, and `ways` is 1 to 64.
    static Palette simulated(unsigned colors, unsigned ways = 8);

    [[nodiscard]] unsigned colors() const noexcept;

    /// How many pages of one color the cache holds.
    [[nodiscard]] unsigned ways() const noexcept;

    /// The size of the cache that the colors divide.
    [[nodiscard]] std::size_t cache_bytes() const noexcept;

    /// The larger caches that timing showed or the machine claims, smallest first. The colors do
    /// not confine pollution there. Empty if the palette's cache is the last level known.
    [[nodiscard]] std::vector<UnverifiedCache> larger_caches() const;

    /// A simulated() palette has no curves.
    [[nodiscard]] const Evidence& evidence() const& noexcept;
    COLORLIB_DANGLES_FROM_A_TEMPORARY
    [[nodiscard]] const Evidence& evidence() const&& noexcept { return evidence(); }

    /// The color of each page, or nothing where timing gave no clear answer. Only reads the pages.
    /// They must be distinct, and have been written to: an untouched page has no frame of its own.
    [[nodiscard]] std::vector<std::optional<Color>> colors_of(std::span<const Page> pages) const;

    /// Those of the pages that may have one of `colors`: a quick way to thin out many pages
    /// before colors_of(). Throws Error for a color that the palette does not have.
    [[nodiscard]] std::vector<Page> shortlist(std::span<const Page> pages,
                                              std::span<const Color> colors) const;

    /// The physical-address parity mask of each color bit (see recover_masks()), from a sample of
    /// fresh memory. Nothing if frame numbers are hidden, or do not explain the colors.
    [[nodiscard]] std::optional<std::vector<std::uint64_t>> measure_masks() const;

    /// Whether this process may read frame numbers, which takes CAP_SYS_ADMIN.
    [[nodiscard]] bool frames_visible() const;

private:
    friend class ColoredPages;
    struct State;

    explicit Palette(std::shared_ptr<State> state);
    void remapped(Page from, Page to) const;
    void frames_dropped(std::span<const std::byte> addresses) const;

    std::shared_ptr<State> state_;
};

}  // namespace colorlib
