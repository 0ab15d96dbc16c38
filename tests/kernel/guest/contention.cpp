// Every CPU faults in heaps, and then every CPU reads a file of its own. Prints how often they had
// to wait for a lock, for each 1000 pages: anywhere in the kernel, and within the colored zone.
#include <fmt/core.h>

#include <functional>

#include "support/error.hpp"
#include "support/parallel.hpp"
#include "support/process.hpp"
#include "support/text.hpp"
#include "tests/kernel/guest/pages.hpp"

namespace corun::guest {
namespace {

constexpr std::uint64_t bytes_each = 256 * MiB;
constexpr std::uint64_t heap_bytes = 8 * MiB;

void on_every_cpu(const std::function<void(std::size_t)>& work) {
    std::vector<Process> workers;
    workers.reserve(usable_cpus());
    for (std::size_t cpu = 0; cpu < usable_cpus(); ++cpu) {
        workers.emplace_back([&] {
            work(cpu);
            return 0;
        });
    }
    for (Process& worker : workers) {
        if (const Exit exit = worker.wait(); !exit.ok()) {
            fail("a worker {}", exit.describe());
        }
    }
}

void count_waits(const std::string& name, const std::function<void(std::size_t)>& work) {
    const fs::path tracing = "/sys/kernel/tracing";
    write_file(tracing / "buffer_size_kb", "16384");
    write_file(tracing / "options/stacktrace", "1");
    write_file(tracing / "trace", "");
    write_file(tracing / "events/lock/contention_begin/enable", "1");
    on_every_cpu(work);
    write_file(tracing / "events/lock/contention_begin/enable", "0");

    double waits = 0;
    double ours = 0;
    bool counted = false;
    for (const std::string& line : split(read_file(tracing / "trace"), '\n')) {
        if (line.ends_with("<stack trace>")) {
            waits += 1;
            counted = false;
        } else if (line.ends_with("__srm_alloc_page") && !std::exchange(counted, true)) {
            ours += 1;
        }
    }
    const double thousands = static_cast<double>(usable_cpus() * bytes_each) / page_bytes / 1000;
    fmt::print("{0}/all {1:.2f}\n{0}/colored_zone {2:.2f}\n", name, waits / thousands,
               ours / thousands);
}

void fault_in_heaps(std::size_t /*cpu*/) {
    for (std::uint64_t done = 0; done < bytes_each; done += heap_bytes) {
        Mapping(heap_bytes).write_pages();
    }
}

void read_a_file(std::size_t cpu) {
    read_through({make_hole(fmt::format("/scratch/file{}", cpu), bytes_each)});
}

}  // namespace
}  // namespace corun::guest

int main() try {
    corun::guest::count_waits("fault", corun::guest::fault_in_heaps);
    corun::guest::count_waits("read", corun::guest::read_a_file);
} catch (const std::exception& error) {
    std::fprintf(stderr, "kernel_contention: %s\n", error.what());
    return 1;
}
