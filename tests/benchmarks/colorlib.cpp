// colorlib on real timings. Targets: `verified` at least 0.95, `removed` at least 0.75.
#include <benchmark/benchmark.h>

#include <colorlib/colorlib.hpp>

#include <map>

namespace {

using colorlib::Palette;

const Palette& palette() {
    static const Palette detected = Palette::detect();
    return detected;
}

/// `verified` is the share of detections that succeed and agree on the colors and the size.
void detection(benchmark::State& state) {
    std::map<std::pair<unsigned, std::size_t>, double> results;
    for ([[maybe_unused]] auto iteration : state) {
        try {
            const Palette found = Palette::detect();
            ++results[{found.colors(), found.cache_bytes()}];
        } catch (const colorlib::Error&) {
            ++state.counters["threw"].value;
        }
    }
    double agreeing = 0;
    for (const auto& [result, count] : results) {
        if (count > agreeing) {
            agreeing = count;
            state.counters["colors"] = result.first;
        }
    }
    state.counters["verified"] = {agreeing, benchmark::Counter::kAvgIterations};
}
BENCHMARK(detection)->Iterations(40)->Unit(benchmark::kSecond);

/// Slowdowns of a hot set after a scan, and the share of it that one color removes.
void pollution(benchmark::State& state) {
    colorlib::Pollution measured;
    for ([[maybe_unused]] auto iteration : state) {
        measured = colorlib::measure_pollution(palette());
    }
    state.counters["uncolored"] = measured.uncolored;
    state.counters["colored"] = measured.colored;
    state.counters["partitioned"] = measured.partitioned;
    state.counters["scan_cost"] = measured.scan_cost;
    state.counters["removed"] = measured.removed();
}
BENCHMARK(pollution)->Iterations(1)->Repetitions(9)->Unit(benchmark::kSecond);

void gathering_8_mib_in_two_colors(benchmark::State& state) {
    const Palette& colors = palette();
    for ([[maybe_unused]] auto iteration : state) {
        const colorlib::ColoredPages pages(colors, {0, 1}, (8 << 20) / colorlib::page_bytes());
        state.PauseTiming();
        state.counters["miscolored"].value += static_cast<double>(pages.miscolored().size());
        state.ResumeTiming();
    }
}
BENCHMARK(gathering_8_mib_in_two_colors)->Iterations(5)->Unit(benchmark::kSecond);

constexpr std::size_t block_count = 1000;
constexpr std::size_t block_bytes = 48;

/// Calls go through the base class, as a container's do.
template <class Reset>
void allocate(benchmark::State& state, std::pmr::memory_resource* resource, Reset reset) {
    benchmark::DoNotOptimize(resource);
    std::vector<void*> blocks(block_count);
    while (state.KeepRunningBatch(block_count)) {
        for (void*& block : blocks) {
            block = resource->allocate(block_bytes);
        }
        for (void* block : blocks) {
            resource->deallocate(block, block_bytes);
        }
        reset();
    }
}

void allocation_from_arena(benchmark::State& state) {
    colorlib::Arena arena(palette(), {0, 1}, block_count * block_bytes);
    allocate(state, &arena, [] {});
}
BENCHMARK(allocation_from_arena);

void allocation_from_monotonic_buffer(benchmark::State& state) {
    std::vector<std::byte> memory(block_count * block_bytes);
    std::pmr::monotonic_buffer_resource buffer(memory.data(), memory.size());
    allocate(state, &buffer, [&] { buffer.release(); });
}
BENCHMARK(allocation_from_monotonic_buffer);

}  // namespace
