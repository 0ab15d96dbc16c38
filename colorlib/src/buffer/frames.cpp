#include "buffer/frames.hpp"

#include <algorithm>
#include <numeric>

namespace colorlib::buffer {

Frames::Frames(const BufferCacheOptions& options)
    : block_bytes_(options.block_bytes),
      sharing_(std::max<std::size_t>(page_bytes() / block_bytes_, 1)),
      units_((options.buffers + sharing_ - 1) / sharing_) {
    const std::size_t pages = (options.buffers * block_bytes_ + page_bytes() - 1) / page_bytes();
    if (options.palette || options.detect_palette) {
        try {
            color(options, pages);
            return;
        } catch (const Error& error) {
            description_ = std::string("uncolored: ") + error.what();
            options.warn("the buffer pool is " + description_);
        }
    }
    plain_.reset(static_cast<std::byte*>(std::aligned_alloc(page_bytes(), pages * page_bytes())));
    if (!plain_) {
        throw Error("buffer cache: no memory for " + std::to_string(options.buffers) +
                    " buffers of " + std::to_string(block_bytes_) + " bytes; ask for fewer");
    }
    start_ = plain_.get();
}

void Frames::color(const BufferCacheOptions& options, std::size_t pages) {
    const Palette palette = options.palette ? *options.palette : Palette::detect();
    std::vector<Color> colors = options.colors;
    std::sort(colors.begin(), colors.end());
    colors.erase(std::unique(colors.begin(), colors.end()), colors.end());
    if (colors.empty()) {
        colors.resize(palette.colors());
        std::iota(colors.begin(), colors.end(), 0);
    }
    std::vector<Color> pattern;
    for (std::size_t unit = 0; unit < units_; ++unit) {
        pattern.insert(pattern.end(), pages / units_, colors[unit * colors.size() / units_]);
    }
    start_ = colored_.emplace(palette, pattern, pages).bytes().data();
    colors_ = colors;
    description_ = "colored: " + std::to_string(colors.size()) + " of the " +
                   std::to_string(palette.colors()) + " colors of a " +
                   std::to_string(palette.cache_bytes() / 1024) +
                   " KiB cache, Tl = " + std::to_string(options.sequence_pages) + " pages";
    for (const UnverifiedCache& larger : palette.larger_caches()) {
        description_ += "; " + larger.text();
    }
}

}  // namespace colorlib::buffer
