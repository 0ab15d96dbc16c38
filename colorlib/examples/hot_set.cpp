// A table is looked up between scans of a buffer. Kept to one color, the scans leave it cached.
#include <colorlib/colorlib.hpp>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <numeric>

double nanoseconds_per_lookup(std::size_t cache_bytes, std::pmr::memory_resource* buffer_memory) {
    std::pmr::vector<std::size_t> buffer(cache_bytes / sizeof(std::size_t), buffer_memory);
    std::vector<std::size_t> table(buffer.size() / 2);
    const std::size_t lookups = table.size() / 8;  // One for each cache line.
    for (std::size_t line = 0; line < lookups; ++line) {
        table[8 * line] = 8 * ((line * 421 + 1) % lookups);
    }
    std::vector<std::chrono::duration<double, std::nano>> times(1001);
    for (auto& time : times) {
        volatile std::size_t next = 8 * std::accumulate(buffer.begin(), buffer.end(), 0UL);
        const auto start = std::chrono::steady_clock::now();
        for (std::size_t count = 0; count < lookups; ++count) {
            next = table[next];
        }
        time = std::chrono::steady_clock::now() - start;
    }
    std::sort(times.begin(), times.end());
    return times[times.size() / 2].count() / static_cast<double>(lookups);
}

int main() try {
    const auto palette = colorlib::Palette::detect();
    const std::size_t bytes = palette.cache_bytes();
    std::cout << "ordinary buffer:     "
              << nanoseconds_per_lookup(bytes, std::pmr::new_delete_resource()) << " ns a lookup\n";
    colorlib::Arena arena(palette, {0}, bytes);
    std::cout << "buffer of one color: " << nanoseconds_per_lookup(bytes, &arena) << " ns\n";
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
