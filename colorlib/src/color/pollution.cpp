#include "color/mapping.hpp"

#include <colorlib/colored_pages.hpp>
#include <colorlib/pollution.hpp>

#include <algorithm>
#include <chrono>
#include <cstring>
#include <numeric>
#include <random>

namespace colorlib {
namespace {

using Clock = std::chrono::steady_clock;

double median(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return values[values.size() / 2];
}

template <class Action>
Clock::duration time_of(const Action& action) {
    const auto start = Clock::now();
    action();
    return Clock::now() - start;
}

// Makes the lines one cycle in random order, each holding the offset of the next.
void link_lines(std::span<std::byte> memory) {
    std::vector<std::size_t> order(memory.size() / line_bytes);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), std::mt19937(std::random_device()()));
    for (std::size_t at = 0; at < order.size(); ++at) {
        const std::size_t next = order[(at + 1) % order.size()] * line_bytes;
        std::memcpy(&memory[order[at] * line_bytes], &next, sizeof next);
    }
}

void chase(std::span<const std::byte> memory) {
    std::size_t offset = 0;
    for (std::size_t left = memory.size() / line_bytes; left > 0; --left) {
        std::memcpy(&offset, &memory[offset], sizeof offset);
    }
    asm volatile("" : : "r"(offset));
}

void scan(std::span<const std::byte> memory) {
    for (std::size_t offset = 0; offset < memory.size(); offset += line_bytes) {
        asm volatile("" : : "r"(memory[offset]));
    }
}

struct Timing {
    double slowdown;
    double scan_ticks;
};

// Conditions run in blocks, because a cache's replacement policy takes a while to adapt. Other
// tenants evict the hot set as time passes, so the baseline waits as long as the scan takes.
Timing time_block(std::span<const std::byte> hot, std::span<const std::byte> scanned) {
    constexpr int block = 25;
    std::vector<double> scans;
    std::vector<double> after_scan;
    std::vector<double> after_wait;
    const auto ticks = [](Clock::duration time) { return static_cast<double>(time.count()); };
    for (int trial = 0; trial < block; ++trial) {
        scans.push_back(ticks(time_of([&] { scan(scanned); })));
        after_scan.push_back(ticks(time_of([&] { chase(hot); })));
    }
    const double wait = median(scans);
    for (int trial = 0; trial < block; ++trial) {
        for (const auto start = Clock::now(); ticks(Clock::now() - start) < wait;) {
        }
        after_wait.push_back(ticks(time_of([&] { chase(hot); })));
    }
    return {median(after_scan) / median(after_wait) - 1, wait};
}

}  // namespace

Pollution measure_pollution(const Palette& palette) {
    constexpr int rounds = 41;
    const std::size_t cache_pages = palette.cache_bytes() / page_bytes();
    std::vector<Color> all_colors(palette.colors());
    std::iota(all_colors.begin(), all_colors.end(), 0);

    // First, because gathering one color leaves free lists that lack it.
    Mapping ordinary(cache_pages, [](auto /*addresses*/) {});  // The palette never times it.
    ordinary.populate();
    const ColoredPages hot(palette, all_colors, (cache_pages + 1) / 2);
    const ColoredPages apart(palette, {all_colors.begin() + 1, all_colors.end()}, hot.count());
    const ColoredPages one_color(palette, {0}, cache_pages);
    link_lines(hot.bytes());
    link_lines(apart.bytes());

    std::vector<double> uncolored;
    std::vector<double> colored;
    std::vector<double> partitioned;
    std::vector<double> scan_costs;
    for (int round = 0; round < rounds; ++round) {
        const Timing plain = time_block(hot.bytes(), ordinary.bytes());
        const Timing confined = time_block(hot.bytes(), one_color.bytes());
        uncolored.push_back(plain.slowdown);
        colored.push_back(confined.slowdown);
        partitioned.push_back(time_block(apart.bytes(), one_color.bytes()).slowdown);
        scan_costs.push_back(confined.scan_ticks / plain.scan_ticks - 1);
    }
    return {.hot_bytes = hot.bytes().size(),
            .scan_bytes = ordinary.bytes().size(),
            .uncolored = median(uncolored),
            .colored = median(colored),
            .partitioned = median(partitioned),
            .scan_cost = median(scan_costs)};
}

}  // namespace colorlib
