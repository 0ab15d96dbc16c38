// The guest's side of tests/long/kernel-stress. Usage: kernel_stress SEED SECONDS
//
// Every activity is a process that repeats one step until the time is up, and counts its steps. The
// seed fixes what each does, though not how they interleave.
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <functional>
#include <random>
#include <thread>

#include "support/error.hpp"
#include "support/process.hpp"
#include "support/text.hpp"
#include "tests/kernel/guest/pages.hpp"

namespace corun::guest {
namespace {

using Clock = std::chrono::steady_clock;
using Random = std::mt19937_64;
using namespace std::chrono_literals;

struct Activity {
    std::string name;
    std::chrono::milliseconds pause;
    /// Returns how many operations it did, and throws if a result is wrong.
    std::function<std::uint64_t(Random&)> step;
};

template <class T>
T pick(Random& random, std::initializer_list<T> choices) {
    return choices.begin()[random() % choices.size()];
}

/// For requests that the kernel may refuse while it is this busy. Returns 1 if it did not.
std::uint64_t try_write(const fs::path& file, const std::string& text) {
    try {
        write_file(file, text);
        return 1;
    } catch (const Error&) {
        return 0;
    }
}

std::uint64_t verify_with_fio(Random& random, const fs::path& folder) {
    constexpr std::uint64_t bytes = 8 * MiB;
    run({"fio", "--name=verify", "--thread", "--directory=" + folder.string(), "--unlink=1",
         fmt::format("--size={}", bytes), fmt::format("--randseed={}", random() >> 33),
         fmt::format("--ioengine={}", pick(random, {"psync", "mmap"})),
         fmt::format("--rw={}", pick(random, {"write", "randwrite"})),
         fmt::format("--bs={}", pick(random, {"4k", "64k", "1m"})), "--verify=crc32c",
         "--verify_fatal=1", "--verify_state_save=0"});
    return bytes / page_bytes;
}

/// Writes and truncates a file, and compares it with a copy in memory.
std::uint64_t truncate_and_compare(Random& random, const fs::path& file) {
    constexpr int operations = 16;
    const Fd fd = open_file(file, O_RDWR | O_CREAT | O_TRUNC);
    std::string copy;
    for (int i = 0; i < operations; ++i) {
        const std::size_t at = random() % (2 * MiB);
        const std::string block(1 + random() % (256 * KiB), static_cast<char>(random()));
        if (random() % 3 == 0) {
            fs::resize_file(file, at);
            copy.resize(at);
        } else {
            lseek(fd.get(), static_cast<off_t>(at), SEEK_SET);
            write_all(fd.get(), block, file.native());
            copy.resize(std::max(copy.size(), at + block.size()));
            copy.replace(at, block.size(), block);
        }
        if (read_file(file) != copy) {
            fail("{} has wrong bytes", file.string());
        }
    }
    return operations;
}

/// New pages must be zero, and keep their contents through swap.
std::uint64_t swap_and_compare(Random& random) {
    const Mapping heap(8 * MiB);
    const std::span<std::uint64_t> words(reinterpret_cast<std::uint64_t*>(heap.data()),
                                         heap.size() / sizeof(std::uint64_t));
    const std::uint64_t salt = random();
    for (std::size_t i = 0; i < words.size(); ++i) {
        if (std::exchange(words[i], salt + i) != 0) {
            fail("a new anonymous page is not zero");
        }
    }
    heap.advise(MADV_PAGEOUT);
    for (std::size_t i = 0; i < words.size(); ++i) {
        if (words[i] != salt + i) {
            fail("an anonymous page has wrong bytes");
        }
    }
    return heap.size() / page_bytes;
}

/// A hole must read as zeroes, whatever its frames held before.
std::uint64_t stream_hole(const Fd& hole) {
    static const std::string zeroes(MiB, '\0');
    std::string block(MiB, 'x');
    const std::size_t got = read_some(hole.get(), block, "the hole");
    if (got == 0) {
        lseek(hole.get(), 0, SEEK_SET);
    } else if (block.compare(0, got, zeroes, 0, got) != 0) {
        fail("a hole is not zero");
    }
    return got / page_bytes;
}

std::uint64_t run_stress_ng(Random& random) {
    run({"stress-ng", "--temp-path", "/scratch", "--timeout", "5", "--verify", "--seed",
         std::to_string(random() >> 33), "--vm-bytes", "16M", "--mmap-bytes", "16M", "--hdd-bytes",
         "16M", "--shm-bytes", "4M",
         pick<std::string>(random, {"--vm", "--mmap", "--fork", "--hdd", "--shm", "--fault"}),
         "1"});
    return 1;
}

std::uint64_t run_out_of_memory() {
    Process hog([] {
        write_file("/proc/self/oom_score_adj", "1000");
        const Mapping heap(4 * GiB);
        // Locked, so that it need not fill swap first.
        mlock2(heap.data(), heap.size(), MLOCK_ONFAULT);
        heap.write_pages();
        return 0;
    });
    if (hog.wait().signal != SIGKILL) {
        fail("a process that used up memory was not killed");
    }
    return 1;
}

std::uint64_t fail_allocations() {
    Process([] {
        const auto file = make_hole("/scratch/faulty", 4 * MiB);
        write_file("/proc/self/make-it-fail", "1");
        try {
            read_through({file});
            Mapping(2 * MiB).write_pages();
        } catch (const std::exception&) {
            return 1;
        }
        return 0;
    }).wait();
    return 1;
}

std::uint64_t switch_something(Random& random) {
    const std::string mostly_on = random() % 5 == 0 ? "0" : "1";
    const auto name = pick<std::string>(
        random, {"enabled", "enabled", "anon", "file", "lfu", "freq", "adaptive"});
    write_file("/sys/kernel/mm/srm/" + name, mostly_on);
    write_file("/sys/kernel/mm/srm/tl",
               pick<std::string>(random, {"1", "16", "256", "256", "4096"}));
    return 2;
}

std::uint64_t allocate_cma() {
    const fs::path area = "/sys/kernel/debug/cma/reserved";
    const auto done = try_write(area / "alloc", "1024");
    if (done != 0) {
        write_file(area / "free", "1024");
    }
    return done;
}

std::vector<Activity> activities(const Fd& hole, const fs::path& xfs) {
    const auto unseeded = [](auto step) { return [step](Random& /*unused*/) { return step(); }; };
    const auto writer = [](const char* file, std::initializer_list<std::string> values) {
        return [file, choices = std::vector(values)](Random& random) {
            return try_write(file, choices[random() % choices.size()]);
        };
    };
    return {
        {"pages verified by fio on ext4", 0ms,
         [](Random& r) { return verify_with_fio(r, "/scratch"); }},
        {"pages verified by fio on XFS", 0ms, [=](Random& r) { return verify_with_fio(r, xfs); }},
        {"writes and truncations", 0ms,
         [=](Random& r) {
             return truncate_and_compare(r, pick<fs::path>(r, {"/scratch", xfs}) / "cut");
         }},
        {"pages streamed", 0ms, unseeded([&] { return stream_hole(hole); })},
        {"pages checked through swap", 2s, swap_and_compare},
        {"stress-ng runs", 2s, run_stress_ng},
        {"OOM kills", 100s, unseeded(run_out_of_memory)},
        {"runs with failing allocations", 2s, unseeded(fail_allocations)},
        {"settings changed", 1s, switch_something},
        {"CMA allocations", 15s, unseeded(allocate_cma)},
        {"compactions", 20s, writer("/proc/sys/vm/compact_memory", {"1"})},
        {"drop_caches", 70s, writer("/proc/sys/vm/drop_caches", {"1", "2", "3"})},
        {"LRU switches", 30s, writer("/sys/kernel/mm/lru_gen/enabled", {"y", "n"})},
    };
}

int repeat(const Activity& activity, Random random, Clock::time_point end) try {
    std::uint64_t operations = 0;
    do {
        std::this_thread::sleep_until(std::min(
            end, Clock::now() + activity.pause * static_cast<int>(50 + random() % 100) / 100));
        operations += activity.step(random);
    } while (Clock::now() < end);
    write_all(STDOUT_FILENO, fmt::format("{:>9} {}\n", operations, activity.name), "stdout");
    return 0;
} catch (const std::exception& error) {
    fmt::print(stderr, "kernel_stress: {}: {}\n", activity.name, error.what());
    return 1;
}

void set_up(const std::string& swap_disk) {
    run({"mkswap", swap_disk});
    run({"swapon", swap_disk});
    write_file("/proc/sys/vm/overcommit_memory", "1");
    write_file("/proc/self/oom_score_adj", "-900");

    const fs::path injector = "/sys/kernel/debug/fail_page_alloc";
    if (!fs::exists(injector)) {
        run({"mount", "-t", "debugfs", "none", "/sys/kernel/debug"});
    }
    for (const auto& [name, value] :
         std::vector<std::pair<const char*, const char*>>{{"task-filter", "1"},
                                                          {"ignore-gfp-wait", "0"},
                                                          {"ignore-gfp-highmem", "0"},
                                                          {"min-order", "0"},
                                                          {"verbose", "0"},
                                                          {"times", "-1"},
                                                          {"probability", "5"}}) {
        write_file(injector / name, value);
    }
}

/// Whether a memory block has pages that were set aside at boot, such as KASAN's or the firmware's.
bool has_reserved_pages(const fs::path& block) {
    constexpr std::uint64_t reserved = std::uint64_t{1} << 32;  // KPF_RESERVED
    const auto hexadecimal = [](const fs::path& file) {
        return std::stoull(read_file(file), nullptr, 16);
    };
    std::vector<std::uint64_t> flags(hexadecimal(block.parent_path() / "block_size_bytes") /
                                     page_bytes);
    const std::size_t bytes = flags.size() * sizeof(flags[0]);
    const Fd file = open_file("/proc/kpageflags", O_RDONLY);
    const auto offset = static_cast<off_t>(hexadecimal(block / "phys_index") * bytes);
    return pread(file.get(), flags.data(), bytes, offset) != static_cast<ssize_t>(bytes) ||
           std::ranges::any_of(flags, [](std::uint64_t page) { return (page & reserved) != 0; });
}

/// A page that was lost on the way is on no list, so it would keep its block from going offline.
void offline_movable_memory() {
    int blocks = 0;
    for (const auto& block : fs::directory_iterator("/sys/devices/system/memory")) {
        const auto zones = block.path() / "valid_zones";
        if (fs::exists(zones) && trim(read_file(zones)) == "Movable" &&
            !has_reserved_pages(block)) {
            run({"timeout", "120", "sh", "-c", "echo offline >\"$0\"", block.path() / "state"});
            ++blocks;
        }
    }
    if (blocks == 0) {
        fail("there is no movable memory block to take offline");
    }
    fmt::print("{:>9} movable memory blocks taken offline afterwards\n", blocks);
}

void require_all_pages_accounted_for() {
    write_file("/sys/kernel/mm/srm/enabled", "1");
    drop_caches();
    read_through({make_hole("/scratch/last", 4 * MiB)});
    if (allocate_cma() == 0) {
        fail("CMA is blocked on an idle machine");
    }
    offline_movable_memory();

    write_file("/sys/kernel/mm/srm/enabled", "0");
    fmt::print("\n{}", read_file(srm("stats")));
    if (counter("zone_pages") != 0 || pages_unaccounted_for() != 0) {
        fail("the colored zone lost track of {} pages", pages_unaccounted_for());
    }
    if (counter("evicted_pages") == 0 || field("/proc/vmstat", "pswpin") == 0) {
        fail("the run was too short to fill memory and swap; give it more seconds");
    }
}

void stress(std::uint64_t seed, std::chrono::seconds duration) {
    set_up(blank_disk(1));
    const Fd hole = open_file(make_hole("/scratch/hole", GiB), O_RDONLY);
    const auto all = activities(hole, mount_xfs());
    const auto end = Clock::now() + duration;

    std::vector<Process> workers;
    workers.reserve(all.size());
    for (const auto& activity : all) {
        const Random random(seed * all.size() + workers.size());
        workers.emplace_back([&] { return repeat(activity, random, end); });
    }
    for (std::size_t i = 0; i < all.size(); ++i) {
        if (const Exit exit = workers[i].wait(); !exit.ok()) {
            fail("\"{}\" {}", all[i].name, exit.describe());
        }
    }
    require_all_pages_accounted_for();
}

}  // namespace
}  // namespace corun::guest

int main(int argc, char** argv) try {
    using namespace corun;
    if (argc != 3) {
        fail("usage: kernel_stress SEED SECONDS");
    }
    guest::stress(parse_integer(argv[1], "the seed", 0, UINT32_MAX),
                  std::chrono::seconds(parse_integer(argv[2], "the seconds", 1, 86400)));
} catch (const std::exception& error) {
    std::fprintf(stderr, "kernel_stress: %s\n", error.what());
    return 1;
}
