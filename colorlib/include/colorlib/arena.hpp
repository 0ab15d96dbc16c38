#pragma once

#include <colorlib/colored_pages.hpp>

#include <memory_resource>

namespace colorlib {

/// A memory resource whose memory has only the chosen colors. Exhaustion throws std::bad_alloc.
class Arena : public std::pmr::memory_resource {
public:
    Arena(Palette palette, std::vector<Color> colors, std::size_t bytes,
          std::optional<unsigned> node = {});

private:
    void* do_allocate(std::size_t bytes, std::size_t alignment) override;
    void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override;
    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override;

    ColoredPages pages_;
};

} // namespace colorlib
