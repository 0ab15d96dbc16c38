#include "color/sieve.hpp"

#include <algorithm>
#include <limits>

namespace colorlib {

std::vector<double> Sieve::latencies(std::span<const Page> pages, std::span<const Page> walk) {
    // A long walk spans many colors, among which a larger batch is spread thinly too.
    constexpr std::size_t walk_per_target = 32;
    const std::size_t batch = std::max(batch_, walk.size() / walk_per_target);
    std::vector<double> all;
    while (all.size() < pages.size()) {
        const auto rest = pages.subspan(all.size());
        const auto some = timer_->reload(rest.first(std::min(batch, rest.size())), walk);
        all.insert(all.end(), some.begin(), some.end());
    }
    return all;
}

Pages Sieve::evicted(std::span<const Page> pages, std::span<const Page> walk, int rounds) {
    Pages suspects(pages.begin(), pages.end());
    for (int round = 0; round < rounds; ++round) {
        const auto times = latencies(suspects, walk);
        Pages slow;
        for (std::size_t at = 0; at < suspects.size(); ++at) {
            if (times[at] > threshold_) {
                slow.push_back(suspects[at]);
            }
        }
        suspects = std::move(slow);
    }
    return suspects;
}

/// A page, and for each color its fastest reload after that color's witness.
struct Sieve::Case {
    Page page = nullptr;
    std::vector<double> fastest;
    std::optional<Color> verdict{};
    int rounds = 0;
    int restarts = 0;

    // The other witnesses are the control. Where a tenant slows every reload of a page, its color
    // is still the one that is slower than the rest.
    [[nodiscard]] double bar(double threshold) const {
        constexpr double least_margin = 1.3;
        return std::max(threshold,
                        *std::max_element(fastest.begin(), fastest.end()) / least_margin);
    }
};

void Sieve::retry(std::span<Case> cases, std::span<const Witness> witnesses) {
    std::vector<std::vector<Case*>> suspects(witnesses.size());
    for (Case& open : cases) {
        // The margin is left out, so that a stray slow time is tried again and not believed.
        for (std::size_t color = 0; !open.verdict && color < witnesses.size(); ++color) {
            if (open.fastest[color] >= threshold_) {
                suspects[color].push_back(&open);
            }
        }
    }
    for (std::size_t color = 0; color < witnesses.size(); ++color) {
        Pages pages;
        for (const Case* open : suspects[color]) {
            pages.push_back(open->page);
        }
        const auto times = latencies(pages, witnesses[color]);
        for (std::size_t at = 0; at < times.size(); ++at) {
            double& fastest = suspects[color][at]->fastest[color];
            fastest = std::min(fastest, times[at]);
        }
    }
}

std::vector<std::optional<Color>> Sieve::classify(std::span<const Page> pages,
                                                  std::span<const Witness> witnesses) {
    constexpr int least_rounds = 5;
    constexpr int most_rounds = 30;
    constexpr int most_restarts = 3;
    const std::vector<double> untried(witnesses.size(), std::numeric_limits<double>::max());
    std::vector<Case> cases;
    for (const Page page : witnesses.empty() ? pages.first(0) : pages) {
        cases.push_back({.page = page, .fastest = untried});
    }
    for (int round = 0; round < most_rounds; ++round) {
        retry(cases, witnesses);
        for (Case& open : cases) {
            const auto suspect = [bar = open.bar(threshold_)](double time) { return time >= bar; };
            const auto left = std::count_if(open.fastest.begin(), open.fastest.end(), suspect);
            if (++open.rounds >= least_rounds && left == 1) {
                const auto last = std::find_if(open.fastest.begin(), open.fastest.end(), suspect);
                open.verdict = static_cast<Color>(last - open.fastest.begin());
            } else if (left == 0 && open.restarts < most_restarts) {
                // Now and then a page outlives its own witness.
                open = {.page = open.page, .fastest = untried, .restarts = open.restarts + 1};
            }
        }
    }
    std::vector<std::optional<Color>> colors(pages.size());
    std::transform(cases.begin(), cases.end(), colors.begin(),
                   [](const Case& closed) { return closed.verdict; });
    return colors;
}

}  // namespace colorlib
