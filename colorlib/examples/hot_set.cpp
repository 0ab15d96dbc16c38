// A table is looked up between scans of a buffer. Kept to one color, the scans leave it cached.
#include <colorlib/colorlib.hpp>

#include <algorithm>
#include <chrono>
#include <iostream>

struct alignas(64) Line {
    volatile std::size_t next = 0;
};

double nanoseconds_per_lookup(const std::vector<Line>& table, std::pmr::memory_resource* memory) {
    const std::pmr::vector<Line> buffer(2 * table.size(), memory);
    std::vector<std::chrono::duration<double, std::nano>> times(5001);
    std::size_t at = 0;
    for (auto& time : times) {
        std::for_each(buffer.begin(), buffer.end(), [&](const Line& line) { at += line.next; });
        const auto start = std::chrono::steady_clock::now();
        std::for_each(table.begin(), table.end(), [&](const Line&) { at = table[at].next; });
        time = (std::chrono::steady_clock::now() - start) / static_cast<double>(table.size());
    }
    std::sort(times.begin(), times.end());
    return times[times.size() / 2].count();
}

int main() {
    const auto palette = colorlib::Palette::detect();
    std::vector<Line> table(palette.cache_bytes() / 2 / sizeof(Line));
    for (std::size_t at = 0; at < table.size(); ++at) {
        table[at].next = (at * 421 + 1) % table.size();  // One long cycle that jumps about.
    }
    colorlib::Arena arena(palette, {0}, palette.cache_bytes());
    std::cout << "ordinary buffer: "
              << nanoseconds_per_lookup(table, std::pmr::new_delete_resource())
              << " ns a lookup\none color:       " << nanoseconds_per_lookup(table, &arena)
              << " ns\n";
}
