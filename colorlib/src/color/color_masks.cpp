// If colors are parities of address bits, the XOR of two addresses of one color has even parity
// under every mask. Such differences span a subspace over GF(2), and the masks are its orthogonal
// complement.

#include <colorlib/color_masks.hpp>

#include <algorithm>
#include <bit>
#include <map>
#include <set>

namespace colorlib {
namespace {

using Masks = std::vector<std::uint64_t>;
using Samples = std::span<const ColoredAddress>;

/// A basis in reduced echelon form: the highest bit of a row is set in no other row.
class Subspace {
public:
    void add(std::uint64_t vector) {
        for (const std::uint64_t row : rows_) {
            vector = std::min(vector, vector ^ row);
        }
        if (vector != 0) {
            for (std::uint64_t& row : rows_) {
                row = std::min(row, row ^ vector);
            }
            rows_.push_back(vector);
        }
    }

    /// The mask with lowest bit `bit` under which all rows are even; 0 if `bit` leads a row.
    [[nodiscard]] std::uint64_t orthogonal(std::uint64_t bit) const {
        std::uint64_t mask = bit;
        for (const std::uint64_t row : rows_) {
            mask ^= (row & bit) == 0 ? 0 : std::bit_floor(row);
        }
        return mask;
    }

private:
    std::vector<std::uint64_t> rows_;
};

std::size_t classes(Samples samples, const Masks& masks) {
    std::set<Color> seen;
    for (const ColoredAddress& sample : samples) {
        seen.insert(color_by_masks(sample.address, masks));
    }
    return seen.size();
}

Masks fit(Samples samples) {
    Subspace same_color;
    std::map<Color, std::uint64_t> first;
    for (const auto& [address, color] : samples) {
        same_color.add(address ^ first.try_emplace(color, address).first->second);
    }
    Masks masks;
    for (std::uint64_t bit = page_bytes(); bit != 0; bit <<= 1U) {
        const std::size_t before = classes(samples, masks);
        masks.push_back(same_color.orthogonal(bit));
        if (classes(samples, masks) == before) {
            masks.pop_back();
        }
    }
    return masks;
}

bool explains(const Masks& masks, Samples samples, unsigned colors) {
    constexpr double least_agreement = 0.98;
    if (colors != std::size_t{1} << masks.size()) {
        return false;
    }
    std::map<Color, std::map<Color, std::size_t>> votes;
    for (const auto& [address, color] : samples) {
        ++votes[color_by_masks(address, masks)][color];
    }
    std::set<Color> winners;
    std::size_t agreeing = 0;
    for (const auto& [predicted, measured] : votes) {
        const auto winner = std::max_element(measured.begin(), measured.end(),
                                             [](auto a, auto b) { return a.second < b.second; });
        winners.insert(winner->first);
        agreeing += winner->second;
    }
    return winners.size() == colors &&
           static_cast<double>(agreeing) >= least_agreement * static_cast<double>(samples.size());
}

}  // namespace

Color color_by_masks(std::uint64_t address, std::span<const std::uint64_t> masks) noexcept {
    Color color = 0;
    for (std::size_t bit = 0; bit < masks.size(); ++bit) {
        color |= (static_cast<Color>(std::popcount(address & masks[bit])) & 1U) << bit;
    }
    return color;
}

std::vector<std::uint64_t> modulo_masks(unsigned colors) {
    Masks masks;
    for (std::uint64_t bit = 1; bit < colors; bit *= 2) {
        masks.push_back(bit * page_bytes());
    }
    return masks;
}

std::optional<std::vector<std::uint64_t>> recover_masks(Samples samples, unsigned colors) {
    // Enough to span any address space, and few enough that most draws hold no wrong color.
    const std::size_t draw = std::size_t{colors} + 64;
    // Some addresses can be fitted whatever their colors; only the rest put the masks to a test.
    if (samples.size() < 2 * draw) {
        return std::nullopt;
    }
    const std::size_t stride = samples.size() / draw;
    for (std::size_t start = 0; start < stride; ++start) {
        std::vector<ColoredAddress> drawn;
        for (std::size_t at = start; at < samples.size(); at += stride) {
            drawn.push_back(samples[at]);
        }
        if (Masks masks = fit(drawn); explains(masks, samples, colors)) {
            return masks;
        }
    }
    return std::nullopt;
}

}  // namespace colorlib
