// Prints the CPU time per page, over all tasks, of buffer misses and anonymous faults. Under
// `corun guest --icount` a nanosecond is an instruction. Usage: kernel_cost CASE...
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cctype>
#include <ctime>
#include <functional>

#include "support/error.hpp"
#include "tests/kernel/guest/pages.hpp"

namespace corun::guest {
namespace {

constexpr std::uint64_t measured_bytes = 64 * MiB;

/// Includes kernel threads, so that the work of kswapd counts, and excludes waiting for the disk.
double cpu_nanoseconds() {
    double total = 0;
    for (const auto& entry : fs::directory_iterator("/proc")) {
        const std::string name = entry.path().filename();
        clockid_t clock{};
        timespec time{};
        if (std::isdigit(name[0]) != 0 && clock_getcpuclockid(std::stoi(name), &clock) == 0 &&
            clock_gettime(clock, &time) == 0) {
            total += static_cast<double>(time.tv_sec) * 1e9 + static_cast<double>(time.tv_nsec);
        }
    }
    return total;
}

double per_page(const std::function<void()>& work, std::uint64_t bytes = measured_bytes) {
    cpu_nanoseconds();
    const double idle = cpu_nanoseconds();
    const double start = cpu_nanoseconds();
    work();
    const double spent = cpu_nanoseconds() - start - (start - idle);
    return spent * page_bytes / static_cast<double>(bytes);
}

double read_cost(const fs::path& file) {
    return per_page([&] { read_through({file}); });
}

double fault_cost(std::uint64_t bytes) {
    const Mapping heap(bytes);
    return per_page([&] { heap.write_pages(); }, bytes);
}

/// Starts from an empty page cache, or from one that a stream has filled to overflowing.
void prepare(bool full) {
    drop_caches();
    if (full) {
        read_through(
            {make_hole("/scratch/filler", field("/proc/meminfo", "MemTotal") * KiB * 3 / 2)});
    }
}

void measure_ext4(const std::string& state) {
    const auto data = make_data("/scratch/data", measured_bytes);
    prepare(state == "full");
    fmt::print("{}/read {:.1f}\n", state, read_cost(data));
    prepare(state == "full");
    fmt::print("{}/read_hole {:.1f}\n", state,
               read_cost(make_hole("/scratch/hole", measured_bytes)));
    prepare(state == "full");
    fmt::print("{}/fault_3MiB {:.1f}\n", state, fault_cost(3 * MiB));
    prepare(state == "full");
    fmt::print("{}/fault {:.1f}\n", state, fault_cost(measured_bytes));
}

void measure_xfs() {
    const auto data = mount_xfs() / "data";
    prepare(false);
    fmt::print("xfs/write {:.1f}\n", per_page([&] { make_data(data, measured_bytes); }));
    prepare(false);
    fmt::print("xfs/read {:.1f}\n", read_cost(data));
}

}  // namespace
}  // namespace corun::guest

int main(int argc, char** argv) try {
    corun::write_file("/proc/sys/vm/compaction_proactiveness", "0");
    for (const std::string& name : std::vector<std::string>(argv + 1, argv + argc)) {
        if (name == "xfs") {
            corun::guest::measure_xfs();
        } else if (name == "fresh" || name == "full") {
            corun::guest::measure_ext4(name);
        } else {
            corun::fail("no case \"{}\"; the cases are fresh, full and xfs", name);
        }
    }
} catch (const std::exception& error) {
    std::fprintf(stderr, "kernel_cost: %s\n", error.what());
    return 1;
}
