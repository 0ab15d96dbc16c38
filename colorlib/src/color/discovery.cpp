// Colors are found by distillation. Walk more and more pages of a mixed pool: the colors that
// happen to be most common in the walk overflow their sets first. The pages that such a walk evicts
// are therefore a pool of fewer colors, which a shorter walk overflows. Repeat until the walk gets
// no shorter: the pool has one color, and the walk is as long as the cache has ways.
//
// Reducing an eviction set page by page is ruined by one wrong timing. Here a wrong timing puts one
// stray page in a pool, and the next step drops it.

#include "color/discovery.hpp"

#include <colorlib/error.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <random>
#include <string>
#include <unordered_set>

namespace colorlib {
namespace {

constexpr std::size_t batch = 4;
constexpr std::size_t probe_count = 16;  // Pages that show whether a walk overflows.
constexpr std::size_t spare_count = 8;   // Pages of each color that are kept for verification.
constexpr std::size_t most_ways = 40;
constexpr std::size_t caches_full = 6;  // The size of a helping of memory.
constexpr int patience = 4;  // Fruitless splits before a pool is taken to be pure, or given up.

// How many probes a walk evicts once its first colors overflow, and once nearly all of them do.
constexpr std::size_t some_probes = probe_count / 4;
constexpr std::size_t most_probes = probe_count - some_probes;

Pages joined(std::span<const Page> first, std::span<const Page> second) {
    Pages pages(first.begin(), first.end());
    pages.insert(pages.end(), second.begin(), second.end());
    return pages;
}

Pages without(Pages pages, std::span<const Page> unwanted) {
    const std::unordered_set<Page> set(unwanted.begin(), unwanted.end());
    std::erase_if(pages, [&](Page page) { return set.contains(page); });
    return pages;
}

Pages first(const Pages& pages, std::size_t count) {
    return joined(std::span(pages).first(std::min(count, pages.size())), {});
}

class Discovery {
public:
    Discovery(CacheTimer& timer, const Step& step)
        : timer_(&timer),
          step_(step),
          classifier_(timer, step.threshold, batch),
          fine_classifier_(timer, step.threshold, 1) {}

    Witnesses run() && {
        constexpr std::size_t most_helpings = 6;
        while (memory_.size() < most_helpings) {
            Pages fresh = add_memory();
            while (witnesses_.empty()) {
                find_first_color();
            }
            while (all_.size() < pages_needed() && memory_.size() < most_helpings) {
                fresh = joined(fresh, add_memory());
            }
            for (Pages& pool : group_by_frame(fresh)) {
                distill(std::move(pool), 2 * ways_);
            }
            distill(unclaimed(all_), all_.size());
            drop_false_colors();
            if (complete()) {
                return {std::move(witnesses_), std::move(memory_)};
            }
        }
        give_up();
    }

private:
    [[noreturn]] void give_up() const {
        throw Error(std::to_string(witnesses_.size()) + " colors left " +
                    std::to_string(all_.size() - claimed_.size()) + " of " +
                    std::to_string(all_.size()) + " pages unexplained");
    }

    // Each split spends some pages of a color on its walk, and what is left must still fill a walk
    // and its probes. So a cache of few ways, and thus many colors, needs more than its size says.
    [[nodiscard]] std::size_t pages_needed() const {
        constexpr std::size_t pages_per_color = 5 * probe_count;
        const std::size_t for_colors =
            witnesses_.empty() ? 0 : step_.pages / ways_ * pages_per_color;
        return std::max(caches_full * step_.pages, for_colors);
    }

    // Each color buys a little time, so a hopeless search ends soon and a long one still ends.
    //
    // A split times the whole pool, which grows with the cache, so the allowance has to as well.
    // It is about four times what a search needs, since luck can double that: a split that keeps
    // too many colors is wasted. Until a color shows that there is hope, it is half as much.
    void check_time() const {
        constexpr double first_seconds = 1.0;
        constexpr double seconds_per_color = 0.12;
        constexpr double small_pool = 3072;
        const auto colors = static_cast<double>(witnesses_.size());
        const double size = static_cast<double>(pages_needed()) / small_pool;
        const double scale = std::max(1.0, witnesses_.empty() ? size / 2 : size);
        if (timer_->seconds() > start_ + scale * (first_seconds + colors * seconds_per_color)) {
            give_up();
        }
    }

    Pages add_memory() {
        constexpr std::size_t least_pages = 2048;
        memory_.emplace_back(std::max(least_pages, caches_full * step_.pages), *timer_)
            .populate_huge();
        Pages pages = memory_.back().pages();
        all_ = joined(all_, pages);
        claim_known_colors();
        return pages;
    }

    // The shortcut: where low frame bits, or offsets in a huge page, are color bits, these pools
    // are nearly pure already. Where they are not, one test of each pool shows that.
    std::vector<Pages> group_by_frame(const Pages& pages) {
        const std::size_t count = std::bit_floor(step_.pages / ways_ + step_.pages / ways_ / 4 + 1);
        const auto frames = timer_->frames(pages);
        std::vector<Pages> pools(count);
        for (std::size_t at = 0; at < pages.size(); ++at) {
            pools[(frames.empty() ? at : frames[at]) % count].push_back(pages[at]);
        }
        return pools;
    }

    // Shuffles the pool, and returns how many of its first pages evict `evictions` probes.
    std::optional<std::size_t> overflow(Pages& pool, std::size_t evictions = some_probes) {
        check_time();
        if (pool.size() < 2 * probe_count) {
            return std::nullopt;
        }
        std::shuffle(pool.begin(), pool.end(), random_);
        const auto overflows = [&](std::size_t length) {
            const auto probes = std::span(pool).last(probe_count);
            const Pages walk = joined(first(pool, length), filler_);
            return fine_classifier_.evicted(probes, walk, 3).size() >= evictions;
        };
        std::size_t low = 0;
        std::size_t high = std::min(pool.size() - probe_count, 3 * step_.pages);
        if (!overflows(high)) {
            return std::nullopt;
        }
        while (high - low > 1 + high / 32) {
            const std::size_t middle = (low + high) / 2;
            (overflows(middle) ? high : low) = middle;
        }
        return high;
    }

    // The walk that evicts most of a pool: the ways for one color, and at least twice that for two.
    // A median, because the decisions that rest on it are costly to undo.
    std::optional<std::size_t> saturation(Pages& pool) {
        std::array lengths{overflow(pool, most_probes), overflow(pool, most_probes),
                           overflow(pool, most_probes)};
        std::sort(lengths.begin(), lengths.end());
        return lengths[1];
    }

    [[nodiscard]] std::size_t pure_length() const { return ways_ + ways_ / 2; }

    bool pure(Pages pool) { return saturation(pool).value_or(all_.size()) <= pure_length(); }

    // Those of `candidates` that have the colors which overflow first in a sample of `pool`.
    Pages split(Pages pool, const Pages& candidates) {
        const auto length = overflow(pool);
        if (!length) {
            return {};
        }
        // At the very edge of overflowing, a color loses only some of its pages.
        const Pages walk = joined(first(pool, *length + *length / 16), filler_);
        return fine_classifier_.evicted(without(candidates, walk), walk, 2);
    }

    // The ways are not known yet, so only a pool that resists splitting counts as pure. Splits draw
    // on the first pool throughout, or a pool would resist merely by having become small.
    void find_first_color() {
        filler_.clear();
        const Pages source = split(all_, all_);
        filler_ = first(without(all_, source), l1_flush_pages);
        Pages pool = source;
        std::size_t length = saturation(pool).value_or(all_.size());
        int stalls = 0;
        for (int splits = 0; stalls < patience && splits < 5 * patience; ++splits) {
            Pages part = split(pool, source);
            const auto part_length = saturation(part);
            if (part_length && *part_length * 4 <= length * 3) {
                pool = std::move(part);
                length = *part_length;
                stalls = 0;
            } else if (part_length) {
                ++stalls;
            }
        }
        if (stalls == patience && length <= most_ways) {
            ways_ = length;
            add_color(pool);
        }
    }

    // Finds the colors of `pool`, unless it takes a walk of over `longest` pages to overflow.
    void distill(Pages pool, std::size_t longest) {
        for (int stalls = 0; stalls < patience;) {
            pool = unclaimed(std::move(pool));
            const auto length = overflow(pool);
            if (!length || *length > longest) {
                return;
            }
            const std::size_t before = witnesses_.size();
            if (*length <= pure_length() && pure(pool)) {
                add_color(pool);
            } else {
                distill(split(pool, pool), std::max(*length * 3 / 4, pure_length()));
            }
            stalls = witnesses_.size() == before ? stalls + 1 : 0;
        }
    }

    // The unclaimed pages that `walk` evicts, in random order.
    Pages members(const Pages& walk) {
        constexpr int rounds = 5;
        Pages found = classifier_.evicted(without(unclaimed(all_), walk), walk, rounds);
        std::shuffle(found.begin(), found.end(), random_);
        return found;
    }

    // A nearly pure pool finds the pages of its color, and those make the witness.
    void add_color(const Pages& pool) {
        const std::size_t size = std::max(2 * ways_, l1_flush_pages);
        const Witness witness = first(members(first(pool, size)), size);
        if (witness.size() < size) {
            return;
        }
        const Pages found = members(witness);
        // With two colors or more, none is likely to have three quarters of all pages.
        if (found.size() < spare_count || found.size() > all_.size() / 4 * 3 ||
            !pure(joined(found, witness))) {
            return;
        }
        witnesses_.push_back(witness);
        spares_.push_back(first(found, spare_count));
        if (!holds(witnesses_.size() - 1)) {
            witnesses_.pop_back();
            spares_.pop_back();
            claim_known_colors();
            return;
        }
        claimed_.insert(witness.begin(), witness.end());
        claimed_.insert(found.begin(), found.end());
        filler_ = mixed_pages(witnesses_, l1_flush_pages, witnesses_.size());
    }

    // Whether this witness, and no other, evicts the pages that were set aside for it.
    bool holds(std::size_t color) {
        const auto found = classifier_.classify(spares_[color], witnesses_);
        return std::count(found.begin(), found.end(), color) + 1 >= std::ssize(found);
    }

    void drop_false_colors() {
        const std::size_t before = witnesses_.size();
        for (std::size_t color = before; color-- > 0;) {
            if (!holds(color)) {
                witnesses_.erase(witnesses_.begin() + static_cast<std::ptrdiff_t>(color));
                spares_.erase(spares_.begin() + static_cast<std::ptrdiff_t>(color));
            }
        }
        if (witnesses_.size() != before) {
            claimed_.clear();
            for (const Witness& witness : witnesses_) {
                claimed_.insert(witness.begin(), witness.end());
            }
        }
        claim_known_colors();
    }

    // Uneven free lists can lack a color altogether, which only the count then gives away.
    [[nodiscard]] bool complete() const {
        const std::size_t colors = witnesses_.size();
        return colors >= 2 && std::has_single_bit(colors) &&
               all_.size() - claimed_.size() <= all_.size() / colors / 4;
    }

    [[nodiscard]] Pages unclaimed(Pages pages) const {
        std::erase_if(pages, [&](Page page) { return claimed_.contains(page); });
        return pages;
    }

    void claim_known_colors() {
        const Pages pages = unclaimed(all_);
        const auto colors = classifier_.classify(pages, witnesses_);
        for (std::size_t at = 0; at < pages.size(); ++at) {
            if (colors[at]) {
                claimed_.insert(pages[at]);
            }
        }
    }

    CacheTimer* timer_;
    Step step_;
    Classifier classifier_;
    Classifier fine_classifier_;  // For walks that barely overflow, where other targets would tip
                                  // the scale.
    double start_ = timer_->seconds();
    std::mt19937 random_{1};

    std::vector<Mapping> memory_;
    Pages all_;
    std::unordered_set<Page> claimed_;  // Pages whose color has a witness.
    Pages filler_;                      // Flushes the L1, and is not of the colors being sought.
    std::size_t ways_ = 0;              // The saturation() of a pure pool.
    std::vector<Witness> witnesses_;
    std::vector<Pages> spares_;
};

}  // namespace

Witnesses discover(CacheTimer& timer, const Step& step) {
    return Discovery(timer, step).run();
}

}  // namespace colorlib
