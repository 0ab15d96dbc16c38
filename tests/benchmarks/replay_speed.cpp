// bench_replay_speed [CACHESIM [TRACE SIZE]]
//
// `corun cache replay` beside libCacheSim's cachesim, as whole processes on one thread: CPU time
// and peak memory. TRACE is in the oracleGeneral format; the default is a generated one.
#include <benchmark/benchmark.h>
#include <fcntl.h>
#include <sys/resource.h>

#include <cmath>
#include <cstring>
#include <random>

#include "analysis/policy_sim/future.hpp"
#include "analysis/results/stats.hpp"
#include "support/error.hpp"
#include "support/number.hpp"
#include "support/paths.hpp"
#include "support/process.hpp"

namespace corun {
namespace {

/// Ten million requests for a million blocks of 4 KiB, by Zipf's law. The host is little-endian.
int generate(const fs::path& path) {
    std::mt19937_64 random(1);
    std::vector<colorlib::Request> requests(10'000'000);
    for (colorlib::Request& request : requests) {
        const double rank = std::pow(1e6, std::generate_canonical<double, 53>(random));
        request.id = static_cast<std::uint64_t>(rank) * 2654435761 % (std::uint64_t{1} << 40);
    }
    replay::add_future(requests);
    std::string bytes;
    const auto append = [&](auto value) {
        bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
    };
    for (std::size_t index = 0; index < requests.size(); ++index) {
        append(static_cast<std::uint32_t>(index / 10'000));
        append(requests[index].id);
        append(std::uint32_t{4096});
        append(requests[index].next_use);
    }
    write_file(path, bytes);
    return 0;
}

struct Cost {
    std::vector<double> seconds;
    double mebibytes = 0;

    /// A process in between makes the figures those of this command alone.
    void measure(const Launch& launch) {
        const Fd report = memory_file();
        Process between([&] {
            output_of(launch);
            rusage usage{};
            getrusage(RUSAGE_CHILDREN, &usage);
            write_all(report.get(), {reinterpret_cast<const char*>(&usage), sizeof usage}, "usage");
            return 0;
        });
        if (!between.wait().ok()) {
            fail("{} failed", launch.argv.front());
        }
        rusage usage{};
        std::memcpy(&usage, contents_of(report).data(), sizeof usage);
        const auto in_seconds = [](timeval time) {
            return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6;
        };
        seconds.push_back(in_seconds(usage.ru_utime) + in_seconds(usage.ru_stime));
        mebibytes = static_cast<double>(usage.ru_maxrss) / 1024;
    }
};

struct Contest {
    std::string peer;
    fs::path trace;
    std::string size = "512MiB";
    fs::path scratch;  // cachesim leaves its results in the current folder.
};

void compare(benchmark::State& state, const Contest& contest, const std::string& policy) try {
    Cost ours;
    Cost peers;
    while (state.KeepRunning()) {
        ours.measure({.argv = {prefix() / "bin/corun", "cache", "replay", contest.trace, "--policy",
                               policy, "--size", contest.size, "--threads", "1"}});
        if (!contest.peer.empty()) {
            peers.measure({.argv = {contest.peer, contest.trace, "oracleGeneral",
                                    policy == "opt" ? "belady" : policy,
                                    std::to_string(parse_size(contest.size, "SIZE"))},
                           .directory = contest.scratch});
        }
    }
    state.counters["cpu_s"] = median(ours.seconds);
    state.counters["MiB"] = ours.mebibytes;
    if (contest.peer.empty()) {
        state.SetLabel("no peer: give the path of cachesim");
    } else {
        state.counters["peer_cpu_s"] = median(peers.seconds);
        state.counters["peer_MiB"] = peers.mebibytes;
        state.counters["speedup"] = median(peers.seconds) / median(ours.seconds);
    }
} catch (const Error& error) {
    state.SkipWithError(error.what());
}

}  // namespace
}  // namespace corun

int main(int argc, char** argv) {
    using namespace corun;
    benchmark::Initialize(&argc, argv);
    const TempDir folder;
    Contest contest{.peer = argc > 1 ? fs::absolute(argv[1]) : "",
                    .trace = argc > 2 ? fs::absolute(argv[2]) : folder / "zipf.oracleGeneral",
                    .scratch = folder.path()};
    if (argc > 3) {
        contest.size = argv[3];
    }
    if (argc <= 2 && !Process([&] { return generate(contest.trace); }).wait().ok()) {
        return 1;
    }
    for (const std::string policy : {"lru", "fifo", "sieve", "arc", "s3fifo", "opt"}) {
        benchmark::RegisterBenchmark(policy.c_str(), compare, contest, policy)
            ->Iterations(3)
            ->Unit(benchmark::kMillisecond);
    }
    benchmark::RunSpecifiedBenchmarks();
}
