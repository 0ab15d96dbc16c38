#pragma once

#include <colorlib/colored_pages.hpp>

#include <cstddef>
#include <memory_resource>
#include <optional>
#include <vector>

namespace colorlib {

/// A memory resource whose memory is virtually contiguous, and has only the chosen colors.
///
/// Like std::pmr::monotonic_buffer_resource it is for one thread at a time, and hands out memory
/// in address order. Freeing the newest block, or the last one in use, makes room again; other
/// blocks wait for that. A std::pmr::unsynchronized_pool_resource on top reuses them all.
/// Exhaustion throws std::bad_alloc: an arena never falls back to uncolored memory.
class Arena final : public std::pmr::memory_resource {
public:
    /// Gathers `bytes`, rounded up to whole pages. Throws Error as ColoredPages does.
    Arena(Palette palette, std::vector<Color> colors, std::size_t bytes,
          std::optional<unsigned> node = {});
    Arena(const Arena&) = delete;
    Arena(Arena&&) = delete;
    Arena& operator=(const Arena&) = delete;
    Arena& operator=(Arena&&) = delete;
    ~Arena() override = default;

    [[nodiscard]] std::size_t capacity() const noexcept { return memory_.size(); }
    [[nodiscard]] std::size_t used() const noexcept { return used_; }

    /// Whether timing finds every page in its color still: a host may move pages at any time.
    [[nodiscard]] bool verify() const { return pages_.miscolored().empty(); }

    /// See ColoredPages::recolor().
    std::size_t recolor() { return pages_.recolor(); }

private:
    void* do_allocate(std::size_t bytes, std::size_t alignment) override;
    void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override;
    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override;

    ColoredPages pages_;
    std::span<std::byte> memory_;
    std::size_t used_ = 0;
    std::size_t blocks_ = 0;
};

}  // namespace colorlib
