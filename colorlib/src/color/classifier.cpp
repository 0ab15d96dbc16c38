#include "color/classifier.hpp"

#include <algorithm>
#include <limits>

namespace colorlib {
namespace {

constexpr double untried = std::numeric_limits<double>::max();

}  // namespace

std::vector<double> Classifier::latencies(std::span<const Page> pages, std::span<const Page> walk) {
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

Pages Classifier::evicted(std::span<const Page> pages, std::span<const Page> walk, int rounds) {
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

/// A page whose color is in question.
struct Classifier::Case {
    Page page = nullptr;
    std::vector<double> fastest;  ///< Its fastest reload after each witness.
    std::size_t control = 0;      ///< A witness that is tried in this round, suspect or not.
    double control_time = 0;
    int confirmations = 0;
    int restarts = 0;
    std::optional<Color> verdict{};

    // Where a tenant slows every reload of a page, its color is still the slowest by a margin.
    [[nodiscard]] double bar(double threshold) const {
        constexpr double least_margin = 1.3;
        const double slowest = *std::max_element(fastest.begin(), fastest.end());
        return std::max(threshold, slowest / least_margin);
    }

    void judge(double threshold) {
        constexpr int least_confirmations = 4;
        const auto suspect = [least = bar(threshold)](double time) { return time >= least; };
        const auto suspects = std::count_if(fastest.begin(), fastest.end(), suspect);
        if (suspects == 0) {
            // Now and then a page outlives its own witness.
            std::fill(fastest.begin(), fastest.end(), untried);
            confirmations = 0;
            ++restarts;
        }
        if (suspects != 1) {
            return;
        }
        // A burst of noise would keep any suspect slow, but the control too.
        const auto color = static_cast<Color>(
            std::find_if(fastest.begin(), fastest.end(), suspect) - fastest.begin());
        if (!suspect(control_time) && ++confirmations == least_confirmations) {
            verdict = color;
        }
        control = (color + 1) % fastest.size();
    }
};

void Classifier::retry(std::span<Case* const> cases, std::span<const Witness> witnesses) {
    for (std::size_t color = 0; color < witnesses.size(); ++color) {
        std::vector<Case*> tried;
        Pages pages;
        for (Case* open : cases) {
            // The margin is left out, so that a stray slow time is tried again and not believed.
            if (open->fastest[color] >= threshold_ || color == open->control) {
                tried.push_back(open);
                pages.push_back(open->page);
            }
        }
        const auto times = latencies(pages, witnesses[color]);
        for (std::size_t at = 0; at < times.size(); ++at) {
            Case& open = *tried[at];
            open.fastest[color] = std::min(open.fastest[color], times[at]);
            // A lone witness cannot be its own control.
            if (color == open.control && witnesses.size() > 1) {
                open.control_time = times[at];
            }
        }
    }
}

std::vector<std::optional<Color>> Classifier::classify(std::span<const Page> pages,
                                                       std::span<const Witness> witnesses) {
    constexpr int most_rounds = 40;
    constexpr int most_restarts = 2;
    std::vector<Case> cases;
    std::vector<Case*> open;
    cases.reserve(pages.size());
    for (const Page page : pages) {
        cases.push_back({page, std::vector(witnesses.size(), untried)});
        open.push_back(&cases.back());
    }
    for (int round = 0; round < most_rounds && !witnesses.empty(); ++round) {
        retry(open, witnesses);
        std::erase_if(open, [this](Case* tried) {
            tried->judge(threshold_);
            return tried->verdict || tried->restarts > most_restarts;
        });
    }
    std::vector<std::optional<Color>> colors(pages.size());
    std::transform(cases.begin(), cases.end(), colors.begin(),
                   [](const Case& closed) { return closed.verdict; });
    return colors;
}

}  // namespace colorlib
