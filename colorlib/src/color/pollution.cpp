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

// Conditions run in blocks, because a cache's replacement policy takes a while to adapt. Other
// tenants evict the hot set as time passes, so the baseline waits as long as the scan takes.
double slowdown(std::span<const std::byte> hot, std::span<const std::byte> scanned) {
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
    return median(after_scan) / median(after_wait) - 1;
}

}  // namespace

Pollution measure_pollution(const Palette& palette) {
    constexpr int rounds = 41;
    const std::size_t cache_pages = palette.cache_bytes() / page_bytes();
    std::vector<Color> all_colors(palette.colors());
    std::iota(all_colors.begin(), all_colors.end(), 0);

    // First, because gathering one color leaves free lists that lack it.
    Mapping ordinary(cache_pages);
    ordinary.populate();
    const ColoredPages hot(palette, all_colors, (cache_pages + 1) / 2);
    const ColoredPages one_color(palette, {0}, cache_pages);
    link_lines(hot.bytes());

    std::vector<double> uncolored;
    std::vector<double> colored;
    for (int round = 0; round < rounds; ++round) {
        uncolored.push_back(slowdown(hot.bytes(), ordinary.bytes()));
        colored.push_back(slowdown(hot.bytes(), one_color.bytes()));
    }
    return {hot.bytes().size(), ordinary.bytes().size(), median(uncolored), median(colored)};
}

}  // namespace colorlib
