#include <colorlib/color_masks.hpp>
#include <colorlib/error.hpp>
#include <colorlib/simulated_cache.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <string>
#include <utility>

namespace colorlib {
namespace {

constexpr std::uint64_t frame_count = std::uint64_t{1} << 22U;
constexpr std::size_t l1_ways = 8;
constexpr double level_ratio = 3;
constexpr double mean_burst_trials = 100;

}  // namespace

SimulatedCache::Level SimulatedCache::Level::modulo(unsigned colors, unsigned ways) {
    if (!std::has_single_bit(colors)) {
        throw Error("a simulated cache cannot have " + std::to_string(colors) +
                    " colors; it takes a power of two");
    }
    return {modulo_masks(colors), ways};
}

SimulatedCache::SimulatedCache(Options options)
    : options_(std::move(options)), random_(options_.seed) {}

Color SimulatedCache::color(Page page, std::size_t level) {
    return frame(page).colors.at(level);
}

void SimulatedCache::migrate(Page page) {
    frames_.erase(page);
}

std::vector<double> SimulatedCache::reload(std::span<const Page> targets,
                                           std::span<const Page> walk) {
    pages_walked_ += walk.size();
    if (happens(1 / mean_burst_trials)) {
        in_burst_ = happens(options_.bursts);
    }
    std::vector<const Frame*> touched;
    for (const auto pages : {targets, walk}) {
        for (const Page page : pages) {
            touched.push_back(&frame(page));
        }
    }
    const auto evicted = [&](const Frame& target, std::size_t level) {
        const auto rivals = std::count_if(touched.begin(), touched.end(), [&](const Frame* other) {
            return other != &target && other->colors[level] == target.colors[level];
        });
        return rivals >= options_.levels[level].ways && !happens(options_.survivals);
    };
    std::vector<double> latencies;
    for (const Page target : targets) {
        // The caches are inclusive, but a line that is still in the L1 hides what they have lost.
        std::size_t missed = touched.size() > l1_ways ? 1 : 0;
        for (std::size_t level = 0; missed > 0 && level < options_.levels.size(); ++level) {
            missed = evicted(frame(target), level) ? level + 2 : missed;
        }
        if (in_burst_ || happens(options_.spikes)) {
            missed = options_.levels.size() + 1;
        }
        const double jitter = std::uniform_real_distribution(1.0, 1.2)(random_);
        latencies.push_back(std::pow(level_ratio, missed) * jitter);
    }
    return latencies;
}

std::vector<std::uint64_t> SimulatedCache::frames(std::span<const Page> pages) {
    std::vector<std::uint64_t> numbers;
    for (const Page page : options_.frames_visible ? pages : pages.first(0)) {
        numbers.push_back(frame(page).number);
    }
    return numbers;
}

double SimulatedCache::seconds() {
    constexpr double seconds_per_page = 2e-7;
    return static_cast<double>(pages_walked_) * seconds_per_page;
}

void SimulatedCache::remapped(Page from, Page to) {
    frames_[to] = frame(from);
    frames_.erase(from);
}

void SimulatedCache::frames_dropped(std::span<const std::byte> addresses) {
    for (std::size_t offset = 0; offset < addresses.size(); offset += page_bytes()) {
        frames_.erase(&addresses[offset]);
    }
}

SimulatedCache::Frame& SimulatedCache::frame(Page page) {
    const auto [entry, is_new] = frames_.try_emplace(page);
    Frame& found = entry->second;
    if (is_new) {
        found.number = random_() % frame_count;
        for (const Level& level : options_.levels) {
            found.colors.push_back(color_by_masks(found.number * page_bytes(), level.masks));
        }
    }
    return found;
}

bool SimulatedCache::happens(double probability) {
    return probability > 0 && std::bernoulli_distribution(probability)(random_);
}

}  // namespace colorlib
