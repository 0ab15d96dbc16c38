#include "color/mapping.hpp"

#include <colorlib/colored_pages.hpp>
#include <colorlib/error.hpp>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <limits>
#include <map>
#include <numeric>
#include <string>
#include <utility>

namespace colorlib {
namespace {

constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();

// The number after `label` in a file of /proc.
std::size_t read_limit(const char* path, const std::string& label = {}) {
    std::ifstream file(path);
    std::string word;
    while (word != label && file >> word) {
    }
    std::size_t value = 0;
    return file >> value ? value : unlimited;
}

std::size_t available_pages() {
    constexpr std::size_t kib = 1024;
    return read_limit("/proc/meminfo", "MemAvailable:") / (page_bytes() / kib);
}

void check_mappings(std::size_t count) {
    // A process at the limit cannot even grow its heap or start a thread.
    constexpr std::size_t reserve = 1024;
    std::ifstream maps("/proc/self/maps");
    const auto taken = reserve + static_cast<std::size_t>(
                                     std::count(std::istreambuf_iterator<char>(maps), {}, '\n'));
    const std::size_t limit = read_limit("/proc/sys/vm/max_map_count");
    const std::size_t room = limit - std::min(limit, taken);
    if (count > room) {
        throw Error(std::to_string(count) + " colored pages need a mapping each, and " +
                    "vm.max_map_count = " + std::to_string(limit) + " leaves room for " +
                    std::to_string(room) + "; ask for less, or raise it with sysctl");
    }
}

std::size_t checked_count(const Palette& palette, std::span<const Color> colors,
                          std::size_t count) {
    if (colors.empty() || count == 0) {
        throw Error("colored memory needs at least one color and one page");
    }
    static_cast<void>(palette.shortlist({}, colors));  // Refuses an unknown color.
    check_mappings(count);
    return count;
}

/// By color, the indices of the pages that wait for a frame.
using Wanted = std::map<Color, std::vector<std::size_t>>;

// How many fresh pages are likely to hold all that is wanted.
std::size_t pages_to_search(const Wanted& wanted, unsigned colors) {
    std::size_t most = 0;
    for (const auto& [color, indices] : wanted) {
        most = std::max(most, indices.size());
    }
    return most * colors;
}

// Free lists can be very uneven, not least after an arena took one color and gave back the rest.
std::size_t search_limit(std::size_t expected) {
    constexpr std::size_t slack_bytes = std::size_t{1} << 30U;
    const std::size_t spare = available_pages() / 4 * 3;
    if (expected > spare) {
        throw Error("finding these colored pages takes about " +
                    std::to_string(expected * page_bytes() >> 20U) + " MiB for a moment, and " +
                    std::to_string(spare * page_bytes() >> 20U) +
                    " MiB can be spared; ask for less, or for more colors");
    }
    return std::min(spare, 4 * expected + slack_bytes / page_bytes());
}

}  // namespace

struct ColoredPages::State {
    Palette palette;
    std::vector<Color> colors;
    std::optional<unsigned> node;
    Mapping memory;

    static Mapping map(const Palette& palette, std::size_t pages, std::optional<unsigned> node) {
        return {pages, [palette](auto addresses) { palette.frames_dropped(addresses); }, node};
    }
};

ColoredPages::ColoredPages(Palette palette, std::vector<Color> colors, std::size_t count,
                           std::optional<unsigned> node) {
    Mapping memory = State::map(palette, checked_count(palette, colors, count), node);
    state_ = std::make_unique<State>(
        State{std::move(palette), std::move(colors), node, std::move(memory)});
    std::vector<std::size_t> all(count);
    std::iota(all.begin(), all.end(), 0);
    fill(all);
}

ColoredPages::ColoredPages(ColoredPages&& other) noexcept = default;
ColoredPages& ColoredPages::operator=(ColoredPages&& other) noexcept = default;
ColoredPages::~ColoredPages() = default;

std::size_t ColoredPages::count() const noexcept {
    return bytes().size() / page_bytes();
}

std::span<std::byte> ColoredPages::bytes() const& noexcept {
    return state_->memory.bytes();
}

std::span<std::byte> ColoredPages::page(std::size_t index) const& noexcept {
    return state_->memory.page(index);
}

Color ColoredPages::color(std::size_t index) const noexcept {
    return state_->colors[index % state_->colors.size()];
}

std::vector<std::size_t> ColoredPages::miscolored() const {
    // A page that has moved fails every time, and one that met noise does not.
    constexpr int chances = 3;
    std::vector<std::size_t> suspects(count());
    std::iota(suspects.begin(), suspects.end(), 0);
    for (int chance = 0; chance < chances; ++chance) {
        Pages pages;
        for (const std::size_t index : suspects) {
            pages.push_back(page(index).data());
        }
        const auto found = state_->palette.colors_of(pages);
        std::vector<std::size_t> failed;
        for (std::size_t at = 0; at < suspects.size(); ++at) {
            if (found[at] != color(suspects[at])) {
                failed.push_back(suspects[at]);
            }
        }
        suspects = std::move(failed);
    }
    return suspects;
}

std::size_t ColoredPages::recolor() {
    const auto indices = miscolored();
    fill(indices);
    return indices.size();
}

void ColoredPages::fill(std::span<const std::size_t> indices) {
    constexpr std::size_t least_batch = 256;
    constexpr std::size_t most_batch = 4096;
    const Palette& palette = state_->palette;
    Wanted wanted;
    for (const std::size_t index : indices) {
        wanted[color(index)].push_back(index);
    }
    const std::size_t limit = search_limit(pages_to_search(wanted, palette.colors()));
    // Rejected pages are held to the end, or the kernel would offer the same frames again.
    std::vector<Mapping> searched;
    for (std::size_t seen = 0; !wanted.empty();) {
        if (seen > limit) {
            throw Error("too few of " + std::to_string(seen) + " fresh pages have color " +
                        std::to_string(wanted.begin()->first) + "; detect the palette again");
        }
        const std::size_t batch = std::clamp(
            std::max(pages_to_search(wanted, palette.colors()), seen / 8), least_batch, most_batch);
        seen += batch;
        searched.emplace_back(State::map(palette, batch, state_->node)).populate();
        std::vector<Color> lacking;
        for (const auto& entry : wanted) {
            lacking.push_back(entry.first);
        }
        const Pages pages = palette.shortlist(searched.back().pages(), lacking);
        const auto found = palette.colors_of(pages);
        for (std::size_t at = 0; at < pages.size(); ++at) {
            const auto entry = wanted.find(found[at].value_or(palette.colors()));
            if (entry == wanted.end()) {
                continue;
            }
            state_->memory.adopt(entry->second.back(), pages[at]);
            palette.remapped(pages[at], page(entry->second.back()).data());
            entry->second.pop_back();
            if (entry->second.empty()) {
                wanted.erase(entry);
            }
        }
    }
}

}  // namespace colorlib
