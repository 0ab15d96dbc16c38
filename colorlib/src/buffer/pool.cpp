#include "buffer/pool.hpp"

#include <algorithm>

namespace colorlib::buffer {

// In a small pool, a long batch would leave the policy too far behind.
Pool::Pool(const BufferCacheOptions& options)
    : frames_(options),
      directory_(options.buffers),
      heads_(options.buffers),
      batch_(std::bit_floor(std::clamp<std::size_t>(options.buffers / 8, 1, 256))),
      warn_(options.warn),
      long_wait_(options.long_wait),
      zone_(options, frames_, [this](Slot slot) { heads_[slot].latch.set(Latch::parked); }) {}

Slot Pool::wait_and_hold(Key key, Mode mode) {
    for (Slot slot = directory_.find(key); slot != no_slot; slot = directory_.find(key)) {
        {
            WaitingRoom& room = rooms_[slot % rooms_.size()];
            Lock lock(room.mutex);
            // The key is read after the flag is set, and `rekey` does the reverse.
            while (Latch::blocks(heads_[slot].latch.set(Latch::awaited), mode) &&
                   directory_.key(slot) == key) {
                if (room.woken.wait_for(lock, long_wait_) == std::cv_status::timeout) {
                    lock.unlock();
                    warn_of_long_wait(key);
                    lock.lock();
                }
            }
        }
        if (const Slot held = try_hold(key, mode); held != no_slot) {
            return held;
        }
    }
    return no_slot;
}

// Handles move between threads, so the pool cannot know that a thread waits for itself.
void Pool::warn_of_long_wait(Key key) {
    Lock lock(mutex_);
    const Slot slot = directory_.find(key);
    if (slot == no_slot || std::exchange(warned_of_wait_, true)) {
        return;
    }
    const std::shared_ptr<Attachment> owner = heads_[slot].owner;
    lock.unlock();
    warn_("a call has waited " + std::to_string(long_wait_.count()) + " ms for block " +
          std::to_string(block_of(key)) + " of " + owner->device->name() +
          "; if its own thread holds that block it waits for ever, so brelse() the block before "
          "you sync or ask for it again");
}

Slot Pool::hold_if_cached(Key key, Mode mode) {
    Slot slot = hold(key, mode);
    while (slot == no_slot) {
        if (const Lock lock(mutex_); directory_.find(key) == no_slot) {
            break;
        }
        slot = hold(key, mode);
    }
    return slot;
}

void Pool::wake(Slot slot) noexcept {
    if (heads_[slot].latch.has(Latch::awaited)) {
        WaitingRoom& room = rooms_[slot % rooms_.size()];
        const Lock lock(room.mutex);
        heads_[slot].latch.clear(Latch::awaited);
        room.woken.notify_all();
    }
}

void Pool::downgrade(Slot slot) noexcept {
    heads_[slot].latch.downgrade();
    wake(slot);
}

void Pool::after_release(Slot slot, Latch::State flags, Purpose purpose) noexcept {
    wake(slot);
    if ((flags & Latch::parked) == 0) {
        return;
    }
    const Lock lock(mutex_);
    const Zone::Place place = zone_.place(slot);
    if (place == Zone::Place::aside && directory_.key(slot) == no_key) {
        zone_.free(slot);
        changed_.notify_all();
    } else if (place == Zone::Place::aside ||
               (place == Zone::Place::inactive && purpose == Purpose::use)) {
        rank(slot, zone_.recall(directory_.key(slot)));
    }
}

// A hit never waits for the mutex. If it stays busy until the log is full, the policy goes without.
void Pool::offer_hits(Caller& caller) noexcept {
    if (const Lock lock(mutex_, std::try_to_lock); lock) {
        deliver_hits(caller);
    } else if (caller.logged == caller.log.size()) {
        caller.logged = 0;
    }
}

void Pool::deliver_hits(Caller& caller) noexcept {
    const std::size_t logged = caller.logged;
    for (std::size_t place = 0; place < logged; ++place) {
        zone_.hit(caller.log[place].load(std::memory_order_relaxed));
    }
    caller.logged.store(0, std::memory_order_relaxed);
}

History Pool::begin_miss(const Lock& /*lock*/, Key key, Caller& caller) {
    if (audits_.due(size())) {
        audit();
    }
    deliver_hits(caller);
    return zone_.recall(key);
}

Slot Pool::take(const Lock& /*lock*/, Attachment& owner, Caller& caller, History history) {
    // The paper's same-file heuristic, and for small files its same-application one.
    Sequence& sequence = owner.blocks > zone_.sequence_blocks() ? owner.sequence : caller.sequence;
    Slot slot = zone_.take(sequence, history);
    while (slot != no_slot && !heads_[slot].latch.try_lock(Mode::exclusive)) {
        zone_.set_aside(slot);
        slot = zone_.take(sequence, history);
    }
    return slot;
}

void Pool::assign(const Lock& /*lock*/, Slot slot, Key key, std::shared_ptr<Attachment> owner,
                  History history) {
    evictions_ += directory_.key(slot) != no_key ? 1 : 0;
    rekey(slot, key, std::move(owner));
    rank(slot, history);
}

void Pool::discard(const Lock& /*lock*/, Slot slot) noexcept {
    rekey(slot, no_key, nullptr);
    zone_.free(slot);
    heads_[slot].latch.unlock(Mode::exclusive);
    wake(slot);
    changed_.notify_all();
}

void Pool::rekey(Slot slot, Key key, std::shared_ptr<Attachment> owner) noexcept {
    BufferHead& head = heads_[slot];
    COLORLIB_INVARIANT(!head.dirty && head.latch.held(Mode::exclusive),
                       "only a clean buffer that is held exclusively changes its key");
    if (head.owner) {
        head.owner->last_evicted_write = std::max(head.owner->last_evicted_write, head.last_write);
    }
    head.owner = std::move(owner);
    head.last_write = 0;
    head.contents = Contents::none;
    directory_.rekey(slot, key);
    wake(slot);
}

void Pool::rank(Slot slot, History history) {
    const Request request{
        .id = directory_.key(slot), .size = block_bytes(), .kind = heads_[slot].owner->kind};
    zone_.rank(slot, request, history);
    heads_[slot].latch.clear(Latch::parked);
    changed_.notify_all();
}

void Pool::audit() const noexcept {
    zone_.audit();
    for (Slot slot = 0; checking && slot < size(); ++slot) {
        const BufferHead& head = heads_[slot];
        const Key key = directory_.key(slot);
        const Zone::Place place = zone_.place(slot);
        COLORLIB_INVARIANT(head.latch.has(Latch::parked) == (place != Zone::Place::ranked),
                           "a buffer is parked unless the policy ranks it");
        if (key == no_key) {
            COLORLIB_INVARIANT(!head.owner && !head.dirty && place != Zone::Place::ranked &&
                                   place != Zone::Place::inactive,
                               "a buffer without a key holds nothing");
        } else {
            COLORLIB_INVARIANT(directory_.find(key) == slot, "a block has one buffer");
            COLORLIB_INVARIANT(
                head.owner && head.owner->id == device_of(key) && place != Zone::Place::free,
                "a buffer with a key belongs to that key's device");
        }
    }
}

void Pool::add_to(const Lock& /*lock*/, BufferCacheStats& stats) const noexcept {
    stats.evictions = evictions_;
    zone_.add_to(stats);
}

}  // namespace colorlib::buffer
