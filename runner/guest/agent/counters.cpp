#include "runner/guest/agent/counters.hpp"

#include "runner/plan/arm.hpp"
#include "support/text.hpp"

namespace corun::guest::agent {

Counters srm_counters() {
    Counters counters = read_counters(fs::path(srm_sysfs) / "stats");
    counters.erase("zone_pages");  // a level, whose growth means nothing
    return counters;
}

Counters guest_counters() {
    Counters vm = read_counters("/proc/vmstat");
    Counters buffers = read_counters("/proc/cache_stats");
    Counters counters{
        {"refaults", vm["workingset_refault_file"] + vm["workingset_refault_anon"]},
        {"major_faults", vm["pgmajfault"]},
        {"swap_ins", vm["pswpin"]},
        {"swap_outs", vm["pswpout"]},
        {"buffer_hits", buffers["Buffer Cache Hits"]},
        {"buffer_misses", buffers["Buffer Cache Misses"]},
    };
    constexpr double sectors_per_block = 8;
    for (const fs::directory_entry& disk : fs::directory_iterator("/sys/block")) {
        if (disk.path().filename().native().starts_with("vd")) {
            const std::vector<std::string> fields = words(read_file(disk.path() / "stat"));
            counters["blocks_read"] += std::stod(fields.at(2)) / sectors_per_block;
            counters["blocks_written"] += std::stod(fields.at(6)) / sectors_per_block;
        }
    }
    return counters;
}

}  // namespace corun::guest::agent
