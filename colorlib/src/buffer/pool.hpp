// The buffers, and who holds them.
//
// A hit takes no shared lock: it finds a slot in the directory, locks that buffer's latch, and
// checks that the buffer still has the key. The policy hears of hits in batches, and always before
// the same thread's next miss.
//
// Invariants:
//  - Only a clean buffer changes its key, under the mutex and its own exclusive latch.
//  - A buffer that has a key and is not held exclusively has the block's contents.
//  - A buffer that the policy does not rank has the `parked` flag, so its release takes the mutex.
//    That rescues it from the zone, and wakes threads that found every buffer pinned.
//
// Lock order: a device's sync mutex, latches, the pool's mutex, a waiting room. Under the mutex,
// latches are only tried. No I/O is done under the mutex.

#pragma once

#include "buffer/attachment.hpp"
#include "buffer/callers.hpp"
#include "buffer/directory.hpp"
#include "buffer/latch.hpp"

#include <condition_variable>

namespace colorlib::buffer {

enum class Contents : std::uint8_t {
    none,
    unused,  ///< Read ahead. Its first use is not a second one to the policy.
    used,
};

/// One per cache line, so that threads on different buffers share nothing.
struct alignas(64) BufferHead {
    Latch latch;
    std::atomic<Contents> contents = Contents::none;
    std::atomic<bool> dirty = false;    ///< Changes under the mutex.
    std::uint64_t last_write = 0;       ///< Under the mutex. See Attachment.
    std::shared_ptr<Attachment> owner;  ///< Changes with the key.
};

/// Why a buffer was held. The cache's own I/O is no sign that the block is wanted.
enum class Purpose : std::uint8_t { use, upkeep };

class Pool {
public:
    using Lock = std::unique_lock<std::mutex>;

    explicit Pool(const BufferCacheOptions& options);

    /// Not under the mutex.
    void warn(const std::string& message) const { warn_(message); }

    [[nodiscard]] Lock lock() const { return Lock(mutex_); }
    [[nodiscard]] Slot size() const noexcept { return static_cast<Slot>(heads_.size()); }
    [[nodiscard]] std::size_t block_bytes() const noexcept { return frames_.bytes(0).size(); }
    [[nodiscard]] const Frames& frames() const noexcept { return frames_; }
    [[nodiscard]] const Directory& directory() const noexcept { return directory_; }
    BufferHead& head(Slot slot) noexcept { return heads_[slot]; }

    /// Locks the buffer of `key`. Both give `no_slot` if it seems not to be cached, and `try_hold`
    /// also if it would have to wait.
    Slot hold(Key key, Mode mode) {
        const Slot slot = try_hold(key, mode);
        return slot != no_slot ? slot : wait_and_hold(key, mode);
    }
    Slot try_hold(Key key, Mode mode) noexcept {
        const Slot slot = directory_.find(key);
        if (slot == no_slot || !heads_[slot].latch.try_lock(mode)) {
            return no_slot;
        }
        if (directory_.key(slot) != key) [[unlikely]] {
            release(slot, mode, Purpose::upkeep);
            return no_slot;
        }
        COLORLIB_INVARIANT(heads_[slot].contents != Contents::none,
                           "a buffer that can be found and locked has its block's contents");
        return slot;
    }

    /// As `hold`, but `no_slot` is certain.
    Slot hold_if_cached(Key key, Mode mode);

    void release(Slot slot, Mode mode, Purpose purpose) noexcept {
        if (const Latch::State flags = heads_[slot].latch.unlock(mode); flags != 0) [[unlikely]] {
            after_release(slot, flags, purpose);
        }
    }

    /// Lets readers into a buffer that is held exclusively.
    void downgrade(Slot slot) noexcept;

    /// Notes a hit on a held buffer.
    void touch(Slot slot, Caller& caller) noexcept {
        bump(caller.hits);
        if (heads_[slot].contents.load(std::memory_order_relaxed) == Contents::unused) {
            heads_[slot].contents.store(Contents::used, std::memory_order_relaxed);
            return;
        }
        const std::size_t place = bump(caller.logged);
        caller.log[place].store(slot, std::memory_order_relaxed);
        if (((place + 1) & (batch_ - 1)) == 0) [[unlikely]] {
            offer_hits(caller);
        }
    }

    // The rest needs the mutex, and takes its lock as proof.

    /// Starts a miss: brings the policy up to date, and asks what it knows of `key`.
    History begin_miss(const Lock& lock, Key key, Caller& caller);

    /// A buffer to reuse, held exclusively and perhaps dirty, or `no_slot` if all are in use. It
    /// must be passed to `assign`, `discard` or `refuse`.
    Slot take(const Lock& lock, Attachment& owner, Caller& caller, History history);

    /// Makes a taken, clean buffer that of `key`, with no contents. It stays held.
    void assign(const Lock& lock, Slot slot, Key key, std::shared_ptr<Attachment> owner,
                History history);

    /// Frees and releases a clean buffer that is held exclusively.
    void discard(const Lock& lock, Slot slot) noexcept;

    /// Lets a taken buffer keep its block. The policy ranks it again when it is released.
    void refuse(const Lock& /*lock*/, Slot slot) { zone_.set_aside(slot); }

    /// Sleeps until `take` or the directory may have another answer.
    void await_change(Lock& lock) { changed_.wait(lock); }

    void add_to(const Lock& lock, BufferCacheStats& stats) const noexcept;

private:
    struct WaitingRoom {
        std::mutex mutex;
        std::condition_variable woken;
    };

    Slot wait_and_hold(Key key, Mode mode);
    void warn_of_long_wait(Key key);
    void wake(Slot slot) noexcept;
    void after_release(Slot slot, Latch::State flags, Purpose purpose) noexcept;
    void offer_hits(Caller& caller) noexcept;
    void deliver_hits(Caller& caller) noexcept;
    void rekey(Slot slot, Key key, std::shared_ptr<Attachment> owner) noexcept;
    void rank(Slot slot, History history);
    void audit() const noexcept;

    Frames frames_;
    Directory directory_;
    std::vector<BufferHead> heads_;
    std::size_t batch_;  // A power of two.
    std::function<void(const std::string&)> warn_;
    std::chrono::milliseconds long_wait_;

    alignas(64) mutable std::mutex mutex_;
    std::condition_variable changed_;
    std::uint64_t evictions_ = 0;
    bool warned_of_wait_ = false;
    [[no_unique_address]] Audits audits_;
    alignas(64) Zone zone_;
    std::array<WaitingRoom, 32> rooms_;
};

/// Releases buffers at the end of a scope, which must not hold the pool's mutex.
class Held {
public:
    Held(Pool& pool, Mode mode) : pool_(pool), mode_(mode) {}
    Held(const Held&) = delete;
    Held& operator=(const Held&) = delete;
    ~Held() {
        for (const Slot slot : slots_) {
            pool_.release(slot, mode_, Purpose::upkeep);
        }
    }

    void add(Slot slot) { slots_.push_back(slot); }
    [[nodiscard]] std::span<const Slot> slots() const noexcept { return slots_; }

private:
    Pool& pool_;
    Mode mode_;
    std::vector<Slot> slots_;
};

}  // namespace colorlib::buffer
