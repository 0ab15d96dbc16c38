#pragma once

#include "buffer/zone.hpp"

#include <array>
#include <atomic>
#include <bit>
#include <forward_list>
#include <mutex>
#include <thread>

namespace colorlib::buffer {

/// What the cache keeps for one thread. Only that thread writes to it, but a later thread can
/// inherit it along with the id, so what changes without the pool's mutex is atomic.
struct alignas(64) Caller {
    std::thread::id id;
    Caller* next = nullptr;
    Sequence sequence;  ///< Under the pool's mutex.
    std::atomic<std::uint64_t> hits = 0;
    std::atomic<std::uint64_t> misses = 0;

    /// Hits that the policy has not heard of yet.
    std::atomic<std::size_t> logged = 0;
    std::array<std::atomic<Slot>, 512> log{};
};

/// Adds one to a counter that has a single writer, without the cost of a locked instruction.
template <class Number>
Number bump(std::atomic<Number>& counter) noexcept {
    const Number before = counter.load(std::memory_order_relaxed);
    counter.store(before + 1, std::memory_order_relaxed);
    return before;
}

/// Finds the calling thread's record without a lock. Records last as long as the cache; the system
/// reuses thread ids, so their number follows that of the threads alive at once.
class Callers {
public:
    Caller& current() {
        const std::thread::id id = std::this_thread::get_id();
        auto& bucket = buckets_[std::bit_cast<std::uintptr_t>(id) * 0x9e3779b97f4a7c15 >> 58];
        for (Caller* caller = bucket; caller != nullptr; caller = caller->next) {
            if (caller->id == id) {
                return *caller;
            }
        }
        return add(id, bucket);
    }

    void add_to(BufferCacheStats& stats) const {
        const std::lock_guard lock(mutex_);
        for (const Caller& caller : callers_) {
            stats.hits += caller.hits;
            stats.misses += caller.misses;
        }
    }

private:
    [[gnu::noinline]] Caller& add(std::thread::id id, std::atomic<Caller*>& bucket) {
        const std::lock_guard lock(mutex_);
        Caller& caller = callers_.emplace_front();
        caller.id = id;
        caller.next = bucket;
        bucket = &caller;
        return caller;
    }

    std::array<std::atomic<Caller*>, 64> buckets_{};
    mutable std::mutex mutex_;
    std::forward_list<Caller> callers_;
};

}  // namespace colorlib::buffer
