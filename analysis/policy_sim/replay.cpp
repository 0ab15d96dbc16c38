#include "analysis/policy_sim/replay.hpp"

#include <algorithm>
#include <future>

#include "analysis/policy_sim/future.hpp"
#include "support/error.hpp"
#include "support/interrupt.hpp"
#include "support/parallel.hpp"
#include "support/text.hpp"

namespace corun::replay {
namespace {

// A small batch stays in the L1 cache. A large one repays starting threads, and bringing each
// policy's state back into the processor's cache.
constexpr std::size_t small_batch = 512;
constexpr std::size_t large_batch = 1 << 17;

/// Full batches of a trace whose sizes are known to add up without overflow.
class Batches {
public:
    Batches(traces::Trace& trace, std::string name, bool sized)
        : trace_(trace), name_(std::move(name)), sized_(sized) {}

    std::span<const Request> read(std::span<Request> storage) {
        check_interrupt();
        const std::size_t count = trace_.read(storage);
        for (std::size_t index = 0; sized_ && index < count; ++index) {
            if (__builtin_add_overflow(bytes_, storage[index].size, &bytes_)) {
                refuse(
                    "{}, request {}: the sizes add up to more than 2^64 - 1 bytes; check them, "
                    "or count entries with a --size that has no unit",
                    name_, requests_ + index + 1);
            }
        }
        requests_ += count;
        return storage.first(count);
    }

private:
    traces::Trace& trace_;
    std::string name_;
    bool sized_;
    std::uint64_t requests_ = 0;
    std::uint64_t bytes_ = 0;
};

void run_in_turn(Batches& batches, std::vector<CountingCache>& caches) {
    std::vector<Request> storage(caches.size() == 1 ? small_batch : large_batch);
    for (auto batch = batches.read(storage); !batch.empty(); batch = batches.read(storage)) {
        for (CountingCache& cache : caches) {
            cache.run(batch);
        }
    }
}

// The calling thread does the reading, as it is the one that Ctrl-C wakes from a silent pipe.
void run_in_parallel(Batches& batches, std::vector<CountingCache>& caches, std::size_t threads) {
    std::vector<Request> current(large_batch);
    std::vector<Request> next(large_batch);
    for (auto batch = batches.read(current); !batch.empty(); current.swap(next)) {
        auto running = std::async(std::launch::async, [&caches, batch, threads] {
            parallel_for(caches.size(), threads, [&](std::size_t job) { caches[job].run(batch); });
        });
        batch = batches.read(next);
        running.get();
    }
}

}  // namespace

Setup Setup::parse(std::string_view policies, std::string_view sizes) {
    Setup setup;
    for (const std::string& piece : split(policies, ',')) {
        const std::string word = lower(trim(piece));
        if (word.find('=') < word.find(':') && !setup.policies.empty()) {
            std::string& last = setup.policies.back();
            last += (last.find(':') == std::string::npos ? ':' : ',') + word;
        } else {
            setup.policies.push_back(word);
        }
    }
    for (const std::string& size : split(sizes, ',')) {
        setup.sizes.push_back(Capacity::parse(size));
    }
    if (setup.policies.empty() || setup.sizes.empty()) {
        refuse("name at least one policy and one size, as in --policy lru,arc --size 1000,128MiB");
    }
    for (const std::string& policy : setup.policies) {
        const CountingCache checked(policy, setup.sizes.front());
    }
    return setup;
}

bool Setup::counts_bytes() const {
    return std::any_of(sizes.begin(), sizes.end(),
                       [](const Capacity& size) { return size.unit == Capacity::Unit::bytes; });
}

void Setup::check_units(const traces::OpenTrace& trace) const {
    if (counts_bytes() && !trace.has_sizes) {
        refuse(
            "{} has no sizes, but --size is in bytes; count entries with a size that has no "
            "unit, or give --entry-size or --size-column",
            trace.name);
    }
}

std::vector<Result> replay(const traces::OpenTrace& trace, const Setup& setup,
                           std::size_t threads) {
    setup.check_units(trace);
    std::vector<Result> results;
    std::vector<CountingCache> caches;
    bool needs_future = false;
    for (const std::string& policy : setup.policies) {
        for (const Capacity& size : setup.sizes) {
            results.push_back({policy, size});
            needs_future =
                caches.emplace_back(policy, size).policy().needs_future() || needs_future;
        }
    }
    const auto foreseen = needs_future ? with_future(*trace.requests) : nullptr;
    Batches batches(foreseen ? *foreseen : *trace.requests, trace.name, setup.counts_bytes());
    if (threads > 1 && caches.size() > 1) {
        run_in_parallel(batches, caches, threads);
    } else {
        run_in_turn(batches, caches);
    }
    for (std::size_t index = 0; index < caches.size(); ++index) {
        results[index].counts = caches[index].counts();
    }
    return results;
}

}  // namespace corun::replay
