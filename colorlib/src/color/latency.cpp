#include "color/latency.hpp"

#include <algorithm>
#include <functional>

namespace colorlib {
namespace {

// Noise only adds time, so a low quantile sees through it. Each round visits every length, which
// spreads the trials of one length over time.
std::vector<Latency> measure(const std::vector<std::size_t>& lengths, std::size_t rounds,
                             const std::function<double(std::size_t, std::size_t)>& trial) {
    std::vector<std::vector<double>> trials(lengths.size());
    for (std::size_t round = 0; round < rounds; ++round) {
        for (std::size_t at = 0; at < lengths.size(); ++at) {
            trials[at].push_back(trial(lengths[at], round));
        }
    }
    std::vector<Latency> curve;
    for (std::size_t at = 0; at < lengths.size(); ++at) {
        std::sort(trials[at].begin(), trials[at].end());
        curve.push_back({lengths[at], trials[at][rounds / 4]});
    }
    return curve;
}

double reload(CacheTimer& timer, Page target, std::span<const Page> walk) {
    return timer.reload({&target, 1}, walk).front();
}

}  // namespace

std::vector<Latency> measure_any_colors(CacheTimer& timer, std::span<const Page> pages) {
    constexpr std::size_t rounds = 24;
    std::vector<std::size_t> lengths;
    for (std::size_t length = l1_flush_pages; length + rounds <= pages.size(); length *= 2) {
        lengths.push_back(length);
    }
    return measure(lengths, rounds, [&](std::size_t length, std::size_t round) {
        const auto walk = pages.subspan(rounds, length);
        // The first trial brings the walk back from wherever a longer one has pushed it.
        reload(timer, pages[round], walk);
        return reload(timer, pages[round], walk);
    });
}

std::vector<Step> find_steps(std::span<const Latency> curve) {
    constexpr double least_step = 1.55;
    std::vector<Step> steps;
    double hit = curve.front().nanoseconds;
    // A step may be spread over two lengths, so the point after it gives the latency of a miss.
    for (std::size_t at = 1; at + 1 < curve.size(); ++at) {
        const double miss = curve[at + 1].nanoseconds;
        if (std::min(curve[at].nanoseconds, miss) < least_step * hit) {
            hit = std::min(hit, curve[at].nanoseconds);
            continue;
        }
        // The threshold is nearer to a hit, since prefetching hides a part of many misses.
        const double nearest = std::min(miss, 2 * curve[at].nanoseconds);
        steps.push_back(
            {curve[at].pages * 2 / 3, std::max(least_step * hit, hit + (nearest - hit) / 4)});
        hit = miss;
        ++at;
    }
    return steps;
}

void measure_by_color(CacheTimer& timer, std::span<const Witness> witnesses, Evidence& evidence) {
    constexpr std::size_t rounds = 128;
    std::size_t shortest = witnesses.front().size();
    for (const Witness& witness : witnesses) {
        shortest = std::min(shortest, witness.size());
    }
    std::vector<std::size_t> lengths;
    for (std::size_t length = 1; length < shortest; ++length) {
        lengths.push_back(length);
    }
    const auto curve = [&](std::size_t color_distance) {
        return measure(lengths, rounds, [&](std::size_t length, std::size_t round) {
            const std::size_t color = round % witnesses.size();
            const Witness& rivals = witnesses[(color + color_distance) % witnesses.size()];
            Pages walk = mixed_pages(witnesses, l1_flush_pages, color);
            const auto chosen = std::span(rivals).last(length);
            walk.insert(walk.end(), chosen.begin(), chosen.end());
            reload(timer, witnesses[color].front(), walk);
            return reload(timer, witnesses[color].front(), walk);
        });
    };
    evidence.same_color = curve(0);
    evidence.other_colors = curve(1);
}

Pages mixed_pages(std::span<const Witness> witnesses, std::size_t count, std::size_t skipped) {
    Pages pages;
    for (std::size_t turn = 0; pages.size() < count; ++turn) {
        const std::size_t color = turn % witnesses.size();
        if (color != skipped) {
            pages.push_back(witnesses[color][turn / witnesses.size() % witnesses[color].size()]);
        }
    }
    return pages;
}

}  // namespace colorlib
