#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace corun::lab {

/// An LRU cache of virtual line addresses. Its hits, nine accesses in ten, need no translation and
/// are not recorded.
class L1Filter {
public:
    L1Filter() = default;
    /// `sets` is a power of two.
    L1Filter(std::size_t sets, std::size_t ways)
        : mask_(sets - 1),
          others_per_set_(ways - 1),
          newest_(sets, empty),
          others_(sets * (ways - 1), empty) {}

    /// The usual case, in which access() would hit and change nothing.
    [[nodiscard]] bool is_newest(std::uint64_t line) const { return newest_[line & mask_] == line; }

    /// Whether it hit.
    bool access(std::uint64_t line) {
        const std::size_t set = line & mask_;
        std::uint64_t displaced = std::exchange(newest_[set], line);
        std::uint64_t* next = others_.data() + set * others_per_set_;
        for (const std::uint64_t* end = next + others_per_set_; next != end && displaced != line;) {
            std::swap(displaced, *next++);
        }
        return displaced == line;
    }

private:
    static constexpr std::uint64_t empty = ~std::uint64_t{0};

    std::size_t mask_ = 0;
    std::size_t others_per_set_ = 0;
    std::vector<std::uint64_t> newest_;
    std::vector<std::uint64_t> others_;  ///< of each set, from newer to older
};

}  // namespace corun::lab
