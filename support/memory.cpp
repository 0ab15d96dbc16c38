#include "support/memory.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "support/counters.hpp"
#include "support/number.hpp"
#include "support/text.hpp"

namespace corun {
namespace {

/// `fallback` if the file is missing, or says "max".
double number_in(const fs::path& path, double fallback) {
    double number = 0;
    return std::ifstream(path) >> number ? number : fallback;
}

double left_in_cgroup(const fs::path& folder, double free_swap) {
    const double limit = number_in(folder / "memory.max", HUGE_VAL);
    if (std::isinf(limit)) {
        return limit;
    }
    Counters stat = read_counters(folder / "memory.stat");
    const double swap = number_in(folder / "memory.swap.max", HUGE_VAL) -
                        number_in(folder / "memory.swap.current", 0);
    return limit - number_in(folder / "memory.current", 0) + stat["active_file"] +
           stat["inactive_file"] + std::min(swap, free_swap);
}

double left_in_cgroup_v1(const fs::path& folder, double free_swap) {
    return number_in(folder / "memory.limit_in_bytes", HUGE_VAL) -
           read_counters(folder / "memory.stat")["total_rss"] + free_swap;
}

}  // namespace

std::optional<std::uint64_t> available_memory(const fs::path& root) {
    Counters machine = read_counters(root / "proc/meminfo");
    if (!machine.contains("MemAvailable")) {
        return std::nullopt;
    }
    const double free_swap = machine["SwapFree"] * KiB;
    double left = machine["MemAvailable"] * KiB + free_swap;
    std::ifstream groups(root / "proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) {
        const bool v1 = line.find(":memory:") != std::string::npos;
        if (!v1 && !line.starts_with("0::")) {
            continue;
        }
        fs::path folder = root / "sys/fs/cgroup" / (v1 ? "memory" : "");
        // The first step is empty: in a container, the top is the container's own cgroup.
        for (const std::string& step : split(line.substr(line.find(":/") + 1), '/')) {
            folder /= step;
            left = std::min(left, (v1 ? left_in_cgroup_v1 : left_in_cgroup)(folder, free_swap));
        }
    }
    return static_cast<std::uint64_t>(std::max(left, 0.0));
}

void refuse_to_overcommit() {
    const std::optional<std::uint64_t> left = available_memory();
    rlimit limit{};
    if (!left || getrlimit(RLIMIT_DATA, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY) {
        return;
    }
    const auto taken =
        static_cast<std::uint64_t>(read_counters("/proc/self/status")["VmData"]) * KiB;
    // The rest is for page tables, and for the program's own text.
    limit.rlim_cur = taken + *left / 16 * 15;
    setrlimit(RLIMIT_DATA, &limit);
}

}  // namespace corun
