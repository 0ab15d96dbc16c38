#include "color/discovery.hpp"

#include <colorlib/color_masks.hpp>
#include <colorlib/error.hpp>
#include <colorlib/palette.hpp>
#include <colorlib/simulated_cache.hpp>

#include <algorithm>
#include <mutex>
#include <random>
#include <string>
#include <utility>

namespace colorlib {

struct Palette::State {
    std::shared_ptr<CacheTimer> timer;  // Outlives the witnesses' memory.
    Witnesses witnesses;
    Evidence evidence;
    unsigned ways = 0;
    std::vector<UnverifiedCache> larger_caches;
    std::mutex mutex;  // Timers are for one thread at a time.

    [[nodiscard]] Classifier classifier() const {
        return {*timer, evidence.threshold, std::clamp(ways / 2, 1U, 4U)};
    }
};

namespace {

constexpr std::size_t mib = std::size_t{1} << 20U;

Pages shuffled(Pages pages) {
    std::shuffle(pages.begin(), pages.end(), std::mt19937(1));
    return pages;
}

std::vector<Latency> survey(CacheTimer& timer) {
    constexpr std::size_t survey_bytes = 25 * mib;
    Mapping memory(survey_bytes / page_bytes(), timer);
    memory.populate_huge();
    return measure_any_colors(timer, shuffled(memory.pages()));
}

// Other tenants and the replacement policy blur the step by a way or two, so a size that the
// machine claims is the better figure wherever timing bears it out.
unsigned count_ways(CacheTimer& timer, const Evidence& evidence, std::size_t colors) {
    const auto& same = evidence.same_color;
    const double miss = same.back().nanoseconds;
    const double hit = evidence.other_colors.back().nanoseconds;
    const auto step = std::find_if(same.begin(), same.end(), [&](const Latency& point) {
        return point.nanoseconds > hit + (miss - hit) / 3;
    });
    if (miss <= evidence.threshold || hit > evidence.threshold) {
        throw Error("its " + std::to_string(colors) + " colors did not hold when timed again");
    }
    const std::size_t way_bytes = colors * page_bytes();
    for (const std::size_t claimed : timer.claimed_sizes()) {
        const std::size_t ways = claimed / way_bytes;
        if (claimed % way_bytes == 0 && 4 * step->pages >= 3 * ways &&
            4 * step->pages <= 5 * ways) {
            return static_cast<unsigned>(ways);
        }
    }
    return static_cast<unsigned>(step->pages);
}

void release_all_but_witnesses(Witnesses& witnesses) {
    Pages kept;
    for (const Witness& witness : witnesses.by_color) {
        kept.insert(kept.end(), witness.begin(), witness.end());
    }
    for (Mapping& memory : witnesses.memory) {
        memory.keep_only(kept);
    }
}

// Timing gives the size of a cache only within a factor of two.
bool is_among(std::span<const UnverifiedCache> caches, std::size_t bytes) {
    return std::any_of(caches.begin(), caches.end(), [bytes](const UnverifiedCache& cache) {
        return std::max(cache.bytes, bytes) <= 2 * std::min(cache.bytes, bytes);
    });
}

// The caches beyond one of `bytes`, which timing had first taken for `estimate`.
std::vector<UnverifiedCache> larger_than(std::size_t bytes, std::size_t estimate,
                                         std::vector<UnverifiedCache> caches, CacheTimer& timer) {
    std::erase_if(caches, [&](const auto& failed) { return failed.bytes <= 2 * estimate; });
    for (const std::size_t claimed : timer.claimed_sizes()) {
        if (claimed >= 2 * bytes && !is_among(caches, claimed)) {
            const char* const reason =
                claimed > 8 * mib ? "no colors were sought, since timing reaches only about 8 MiB"
                                  : "timing showed no step at the size that the machine claims";
            caches.push_back({claimed, reason});
        }
    }
    std::sort(caches.begin(), caches.end(),
              [](const auto& one, const auto& other) { return one.bytes < other.bytes; });
    return caches;
}

}  // namespace

std::string UnverifiedCache::text() const {
    return "in the cache of about " + std::to_string(bytes / 1024) + " KiB, " + reason;
}

Palette::Palette(std::shared_ptr<State> state) : state_(std::move(state)) {}

Palette Palette::detect() {
    return detect(hardware_timer());
}

Palette Palette::detect(const std::shared_ptr<CacheTimer>& timer) {
    constexpr int attempts = 8;
    const auto stay = timer->stay();
    const auto state = std::make_shared<State>();
    state->timer = timer;
    std::vector<UnverifiedCache> failures;
    for (int attempt = 0; attempt < attempts; ++attempt) {
        state->evidence.any_colors = survey(*timer);
        const auto steps = find_steps(state->evidence.any_colors);
        for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
            const std::size_t bytes = step->pages * page_bytes();
            // An outer cache is often beyond reach for good, so only the innermost gets more tries.
            if (&*step != &steps.front() && is_among(failures, bytes)) {
                continue;
            }
            try {
                state->evidence.threshold = step->threshold;
                state->witnesses = discover(*timer, *step);
                const auto& by_color = state->witnesses.by_color;
                measure_by_color(*timer, by_color, state->evidence);
                state->ways = count_ways(*timer, state->evidence, by_color.size());
                release_all_but_witnesses(state->witnesses);
                Palette palette(state);
                state->larger_caches = larger_than(palette.cache_bytes(), bytes, failures, *timer);
                return palette;
            } catch (const Error& error) {
                failures.push_back({bytes, error.what()});
            }
        }
    }
    throw Error("timing verified no page colors: " +
                (failures.empty() ? "reading more pages never made a page slower to read again"
                                  : failures.back().text()) +
                "; try on a quieter machine, and not under an emulator");
}

Palette Palette::simulated(unsigned colors, unsigned ways) {
    constexpr unsigned most_colors = 1024;
    constexpr unsigned most_ways = 64;
    if (colors < 2 || colors > most_colors || ways < 1 || ways > most_ways) {
        throw Error("cannot simulate " + std::to_string(colors) + " colors of " +
                    std::to_string(ways) + " ways; it takes 2 to 1024 colors and 1 to 64 ways");
    }
    const auto cache = std::make_shared<SimulatedCache>(
        SimulatedCache::Options{.levels = {SimulatedCache::Level::modulo(colors, ways)}});
    const auto state = std::make_shared<State>();
    state->timer = cache;
    state->ways = ways;
    auto& by_color = state->witnesses.by_color;
    by_color.resize(colors);
    const std::size_t size = std::max<std::size_t>(ways, l1_flush_pages);
    for (std::size_t missing = size * colors; missing > 0;) {
        for (const Page page :
             state->witnesses.memory.emplace_back(size * colors, *cache).pages()) {
            if (Witness& witness = by_color[cache->color(page)]; witness.size() < size) {
                witness.push_back(page);
                --missing;
            }
        }
    }
    const std::span<const Page> target(by_color[0].data(), 1);
    state->evidence.threshold = 2 * cache->reload(target, by_color[1]).front();
    return Palette(state);
}

unsigned Palette::colors() const noexcept {
    return static_cast<unsigned>(state_->witnesses.by_color.size());
}

unsigned Palette::ways() const noexcept {
    return state_->ways;
}

std::size_t Palette::cache_bytes() const noexcept {
    return page_bytes() * colors() * ways();
}

std::vector<UnverifiedCache> Palette::larger_caches() const {
    return state_->larger_caches;
}

const Evidence& Palette::evidence() const& noexcept {
    return state_->evidence;
}

std::vector<std::optional<Color>> Palette::colors_of(std::span<const Page> pages) const {
    // Every witness reads a whole piece, which is quickest while that stays in an outer cache.
    constexpr std::size_t piece = 512;
    const std::scoped_lock lock(state_->mutex);
    const auto stay = state_->timer->stay();
    std::vector<std::optional<Color>> colors;
    while (colors.size() < pages.size()) {
        const auto next =
            pages.subspan(colors.size(), std::min(piece, pages.size() - colors.size()));
        const auto found = state_->classifier().classify(next, state_->witnesses.by_color);
        colors.insert(colors.end(), found.begin(), found.end());
    }
    return colors;
}

std::vector<Page> Palette::shortlist(std::span<const Page> pages,
                                     std::span<const Color> colors) const {
    for (const Color color : colors) {
        if (color >= this->colors()) {
            throw Error("there is no color " + std::to_string(color) + "; this palette has 0 to " +
                        std::to_string(this->colors() - 1));
        }
    }
    if (2 * colors.size() > this->colors()) {
        return {pages.begin(), pages.end()};  // Thinning would cost more than it saves.
    }
    const std::scoped_lock lock(state_->mutex);
    const auto stay = state_->timer->stay();
    Pages likely;
    for (const Color color : colors) {
        const Pages found =
            state_->classifier().evicted(pages, state_->witnesses.by_color[color], 2);
        likely.insert(likely.end(), found.begin(), found.end());
    }
    std::sort(likely.begin(), likely.end());
    likely.erase(std::unique(likely.begin(), likely.end()), likely.end());
    return likely;
}

std::optional<std::vector<std::uint64_t>> Palette::measure_masks() const {
    constexpr std::size_t spread_bytes = 128 * mib;
    constexpr std::size_t samples_per_color = 64;
    if (!frames_visible()) {
        return std::nullopt;
    }
    Mapping memory(spread_bytes / page_bytes(), [this](auto range) { frames_dropped(range); });
    memory.populate();
    Pages pages = shuffled(memory.pages());
    pages.resize(std::min(pages.size(), samples_per_color * (colors() + 16)));
    const auto found = colors_of(pages);
    const std::scoped_lock lock(state_->mutex);
    const auto frames = state_->timer->frames(pages);
    std::vector<ColoredAddress> samples;
    for (std::size_t at = 0; at < frames.size(); ++at) {
        if (const auto color = found[at]) {
            samples.push_back({frames[at] * page_bytes(), *color});
        }
    }
    return recover_masks(samples, colors());
}

bool Palette::frames_visible() const {
    const std::scoped_lock lock(state_->mutex);
    return !state_->timer->frames(state_->witnesses.by_color.front()).empty();
}

void Palette::remapped(Page from, Page to) const {
    const std::scoped_lock lock(state_->mutex);
    state_->timer->remapped(from, to);
}

void Palette::frames_dropped(std::span<const std::byte> addresses) const {
    const std::scoped_lock lock(state_->mutex);
    state_->timer->frames_dropped(addresses);
}

}  // namespace colorlib
