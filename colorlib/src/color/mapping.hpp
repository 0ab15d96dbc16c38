#pragma once

#include <colorlib/cache_timer.hpp>

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace colorlib {

using Pages = std::vector<Page>;

/// The step at which memory is read. Where lines are longer, each is simply read more than once.
constexpr std::size_t line_bytes = 64;

/// Anonymous memory. Huge pages are off, since the kernel makes one by copying to other frames.
/// Every call throws Error if the kernel refuses.
class Mapping {
public:
    /// Hears of the addresses once they are mapped, and again before they are unmapped.
    using Listener = std::function<void(std::span<const std::byte>)>;

    /// Reserves addresses. Frames will come from `node`, if one is given.
    Mapping(std::size_t pages, Listener listener, std::optional<unsigned> node = {});

    /// For memory that `timer` will time. The timer must outlive it.
    Mapping(std::size_t pages, CacheTimer& timer);

    [[nodiscard]] std::span<std::byte> bytes() const noexcept;
    [[nodiscard]] std::span<std::byte> page(std::size_t index) const noexcept;
    [[nodiscard]] Pages pages() const;

    /// Gives every page a frame and contents of its own, which nothing will merge with another.
    void populate();

    /// The same, from huge pages where the kernel has some.
    void populate_huge();

    /// Moves the frame behind `source` to page `index`, whose contents it takes over.
    void adopt(std::size_t index, Page source);

    /// Gives back the frames of all pages but `kept`.
    void keep_only(Pages kept);

private:
    struct Unmap {
        std::size_t bytes;
        Listener listener;
        void operator()(std::byte* start) const noexcept;
    };

    std::unique_ptr<std::byte, Unmap> start_;
};

}  // namespace colorlib
