#pragma once

#include <colorlib/buffer_cache.hpp>
#include <colorlib/colored_pages.hpp>

#include <cstdlib>

namespace colorlib::buffer {

/// The memory of the buffers, aligned for O_DIRECT. All pages of one buffer have one color.
///
/// Each color has one range of addresses. A processor prefetches past the end of a buffer, so with
/// the colors interleaved, a scan of one color would load lines of the others.
class Frames {
public:
    /// Falls back to uncolored memory, with a warning. Throws Error if there is none either.
    explicit Frames(const BufferCacheOptions& options);

    [[nodiscard]] std::span<std::byte> bytes(Slot slot) const noexcept {
        return {start_ + slot * block_bytes_, block_bytes_};
    }

    /// The palette's colors that are in use; none if uncolored.
    [[nodiscard]] const std::vector<Color>& colors() const noexcept { return colors_; }

    /// Where a buffer's color stands in `colors()`; 0 if uncolored.
    [[nodiscard]] unsigned color_index(Slot slot) const noexcept {
        return colors_.empty() ? 0
                               : static_cast<unsigned>(slot / sharing_ * colors_.size() / units_);
    }

    [[nodiscard]] const std::string& description() const noexcept { return description_; }

private:
    struct Free {
        void operator()(std::byte* memory) const noexcept {
            std::free(memory);  // NOLINT(cppcoreguidelines-no-malloc): from aligned_alloc
        }
    };

    void color(const BufferCacheOptions& options, std::size_t pages);

    std::size_t block_bytes_;
    std::size_t sharing_;  // Buffers in a unit: a page or a buffer, whichever is larger.
    std::size_t units_;
    std::vector<Color> colors_;
    std::optional<ColoredPages> colored_;
    std::unique_ptr<std::byte, Free> plain_;
    std::byte* start_ = nullptr;
    std::string description_ = "uncolored: no palette was asked for";
};

}  // namespace colorlib::buffer
