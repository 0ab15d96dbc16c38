// Finding a cached 4 KiB block, pinning it, reading its first byte and releasing it: the buffer
// cache beside pread from the page cache and RocksDB's two block caches. Times are CPU time per
// hit.
#include <benchmark/benchmark.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <barrier>
#include <colorlib/buffer_cache.hpp>
#include <random>
#include <thread>

#ifdef HAVE_ROCKSDB
#include <rocksdb/cache.h>
#endif

#include "analysis/results/stats.hpp"
#include "support/error.hpp"
#include "support/file.hpp"

namespace {

using colorlib::Block;

constexpr std::size_t block_bytes = 4096;
constexpr std::size_t hits_a_turn = 1 << 18;

struct Contender {
    std::string name;
    std::function<void(std::span<const Block>)> look_up;
    std::vector<double> nanoseconds;
};

template <class Hit>
Contender contender(std::string name, Hit hit) {
    return {std::move(name), [hit](std::span<const Block> blocks) {
                for (const Block block : blocks) {
                    benchmark::DoNotOptimize(hit(block));
                }
            }};
}

Contender ours(const std::string& policy, const corun::fs::path& file, std::size_t blocks) {
    const auto cache = std::make_shared<colorlib::BufferCache>(
        colorlib::BufferCacheOptions{.buffers = blocks, .policy = policy});
    const auto id =
        cache->attach(open_device(file, colorlib::Access::read, colorlib::DirectIo::off));
    for (Block block = 0; block < blocks; ++block) {
        cache->bread(id, block);
    }
    return contender(policy, [cache, id](Block block) {
        const auto buffer = cache->bread(id, block);
        return buffer.bytes()[0];
    });
}

// It asks for one byte, so that it is not charged for a copy that the others do not make.
Contender page_cache(int file) {
    return contender("pread", [file](Block block) {
        char byte = 0;
        return pread(file, &byte, 1, static_cast<off_t>(block * block_bytes)) + byte;
    });
}

#ifdef HAVE_ROCKSDB
Contender rocks(std::string name, const std::shared_ptr<rocksdb::Cache>& cache,
                std::size_t blocks) {
    const auto data = std::make_shared<std::vector<char>>(blocks * block_bytes, 'x');
    const auto with_key = [](Block block, auto use) {
        const std::array<std::uint64_t, 2> key{1, block};
        return use(rocksdb::Slice(reinterpret_cast<const char*>(key.data()), sizeof key));
    };
    for (Block block = 0; block < blocks; ++block) {
        with_key(block, [&](const rocksdb::Slice& key) {
            return cache->Insert(key, &(*data)[block * block_bytes], block_bytes, nullptr).ok();
        });
    }
    return contender(std::move(name), [cache, data, with_key](Block block) {
        auto* handle =
            with_key(block, [&](const rocksdb::Slice& key) { return cache->Lookup(key); });
        if (handle == nullptr) {
            corun::fail("RocksDB's cache lost block {}", block);
        }
        const char byte = *static_cast<const char*>(cache->Value(handle));
        cache->Release(handle);
        return byte;
    });
}
#endif

double thread_nanoseconds() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) * 1e9 + static_cast<double>(now.tv_nsec);
}

/// One thread for each list, all at once.
void take_turn(Contender& contender, const std::vector<std::vector<Block>>& lists) {
    std::barrier start(std::ssize(lists));
    std::atomic<double> total = 0;
    std::vector<std::jthread> threads;
    for (const std::vector<Block>& blocks : lists) {
        threads.emplace_back([&] {
            contender.look_up(std::span(blocks).first(hits_a_turn / 8));
            start.arrive_and_wait();
            const double before = thread_nanoseconds();
            contender.look_up(blocks);
            total += thread_nanoseconds() - before;
        });
    }
    threads.clear();
    contender.nanoseconds.push_back(total / static_cast<double>(hits_a_turn * lists.size()));
}

void hits(benchmark::State& state) {
    const auto blocks = static_cast<std::size_t>(state.range(0));
    const corun::TempDir folder;
    corun::write_file(folder / "data", std::string(blocks * block_bytes, 'x'));
    const corun::Fd file = corun::open_file(folder / "data", O_RDONLY);
    std::vector contenders{ours("lru", folder / "data", blocks),
                           ours("sieve", folder / "data", blocks), page_cache(file.get())};
#ifdef HAVE_ROCKSDB
    // Twice the room, as its shards fill unevenly.
    const std::size_t room = 2 * blocks * block_bytes;
    contenders.push_back(rocks("rocksdb_lru", rocksdb::NewLRUCache(room), blocks));
    contenders.push_back(rocks("rocksdb_hyperclock",
                               rocksdb::HyperClockCacheOptions(room, block_bytes).MakeSharedCache(),
                               blocks));
#else
    state.SetLabel("RocksDB is left out: install librocksdb-dev");
#endif
    std::mt19937_64 random(1);
    std::vector lists(static_cast<std::size_t>(state.range(1)), std::vector<Block>(hits_a_turn));
    for (std::vector<Block>& list : lists) {
        std::generate(list.begin(), list.end(), [&] { return random() % blocks; });
    }
    while (state.KeepRunning()) {
        for (Contender& contender : contenders) {
            take_turn(contender, lists);
        }
    }
    for (const Contender& contender : contenders) {
        const double median = corun::median(contender.nanoseconds);
        state.counters[contender.name + "_ns"] = median;
        if (contender.name != "lru" && contender.name != "sieve") {
            state.counters[contender.name + "/lru"] = median / state.counters["lru_ns"];
        }
    }
}

BENCHMARK(hits)
    ->ArgNames({"blocks", "threads"})
    ->ArgsProduct({{1024, 32768}, {1, 2}})
    ->Iterations(15)
    ->Unit(benchmark::kMillisecond);

}  // namespace
