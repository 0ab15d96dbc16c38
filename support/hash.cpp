#include "support/hash.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <xxhash.h>

#include <set>

#include "support/number.hpp"

namespace corun {

Fingerprint& Fingerprint::add(std::string_view piece) {
    const XXH128_hash_t hash = XXH3_128bits_withSeed(piece.data(), piece.size(),
                                                     XXH3_64bits(state_.data(), state_.size()));
    state_ = fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
    return *this;
}

Fingerprint& Fingerprint::add_contents(const fs::path& path) {
    if (fs::is_directory(path)) {
        const std::set<fs::path> entries(fs::directory_iterator(path), fs::directory_iterator{});
        for (const fs::path& entry : entries) {
            add(entry.filename().native()).add_contents(entry);
        }
    } else {
        const Fd file = open_file(path, O_RDONLY);
        std::string block(256 * KiB, '\0');
        while (const std::size_t count = read_some(file.get(), block, path.native())) {
            add({block.data(), count});
        }
    }
    return add("");
}

}  // namespace corun
