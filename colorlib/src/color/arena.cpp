#include "invariant.hpp"

#include <colorlib/arena.hpp>

#include <algorithm>
#include <memory>
#include <new>
#include <utility>

namespace colorlib {
namespace {

std::size_t pages_for(std::size_t bytes) {
    return bytes / page_bytes() + (bytes % page_bytes() == 0 ? 0 : 1);
}

// An empty block takes a byte, so that every block has an address of its own.
std::size_t footprint(std::size_t bytes) {
    return std::max<std::size_t>(bytes, 1);
}

}  // namespace

Arena::Arena(Palette palette, std::vector<Color> colors, std::size_t bytes,
             std::optional<unsigned> node)
    : pages_(std::move(palette), std::move(colors), pages_for(bytes), node),
      memory_(pages_.bytes()) {}

void* Arena::do_allocate(std::size_t bytes, std::size_t alignment) {
    void* block = memory_.subspan(used_).data();
    std::size_t room = memory_.size() - used_;
    if (std::align(alignment, footprint(bytes), block, room) == nullptr) {
        throw std::bad_alloc();
    }
    used_ = memory_.size() - room + footprint(bytes);
    ++blocks_;
    return block;
}

void Arena::do_deallocate(void* block, std::size_t bytes, std::size_t /*alignment*/) {
    const auto offset = static_cast<std::size_t>(static_cast<std::byte*>(block) - memory_.data());
    COLORLIB_INVARIANT(blocks_ > 0 && offset < used_ && footprint(bytes) <= used_ - offset,
                       "an arena takes back only blocks that it has handed out");
    if (--blocks_ == 0) {
        used_ = 0;
    } else if (offset + footprint(bytes) == used_) {
        used_ = offset;
    }
}

bool Arena::do_is_equal(const memory_resource& other) const noexcept {
    return this == &other;
}

}  // namespace colorlib
