// Only compiled, by warnings_test.cpp. A line must draw the warning that its comment quotes, and no
// other line may draw any.
#include <colorlib/colorlib.hpp>

using namespace colorlib;

void keep(std::span<const std::byte> bytes);
void keep(const Evidence& evidence);
void keep(const std::string& text);

void harmful(BufferCache& cache, DeviceId file, const Palette& palette) {
    cache.getblk(file, 7).edit()[0] = std::byte{42};  // warns: erases the rest
    auto named = cache.getblk(file, 7);               // warns: erases the rest
    named.edit()[0] = std::byte{42};

    keep(cache.bread(file, 7).bytes());                // warns: dangles
    keep(cache.breada(file, 7, 1).bytes());            // warns: dangles
    keep(cache.bread_for_write(file, 7).bytes());      // warns: dangles
    keep(cache.bread_for_write(file, 7).edit());       // warns: dangles
    keep(cache.getblk_for_overwrite(file, 7).edit());  // warns: dangles
    keep(ColoredPages(palette, {0}, 1).bytes());       // warns: dangles
    keep(ColoredPages(palette, {0}, 1).page(0));       // warns: dangles
    keep(Palette::detect().evidence());                // warns: dangles
}

void sound(BufferCache& cache, DeviceId file, const Palette& palette, const ColoredPages& pages) {
    const auto& reading = cache.bread(file, 6);
    keep(reading.bytes());
    auto writing = cache.bread_for_write(file, 7);
    writing.edit()[0] = std::byte{42};
    keep(pages.bytes());
    keep(pages.page(0));
    keep(palette.evidence());
    for (const UnverifiedCache& larger : Palette::detect().larger_caches()) {
        keep(larger.text());
    }
}
