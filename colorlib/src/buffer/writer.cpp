#include "buffer/writer.hpp"

#include "buffer/transfer.hpp"

#include <algorithm>

namespace colorlib::buffer {

Writer::Writer(Pool& pool, const BufferCacheOptions& options)
    : pool_(pool), limit_(options.dirty_limit.value_or((options.buffers + 1) / 2)) {}

void Writer::mark_dirty(Slot slot) {
    BufferHead& head = pool_.head(slot);
    if (!head.dirty) {
        auto lock = pool_.lock();
        set_dirty(lock, slot, true);
        if (head.owner->claim.has_rival()) {
            set_dirty(lock, slot, false);
            lock.unlock();
            head.owner->claim.refuse_edit(name_block(pool_, slot));
        }
        const Block end = block_of(pool_.directory().key(slot)) + 1;
        head.owner->blocks = std::max(head.owner->blocks.load(), end);
    }
}

void Writer::set_dirty(const Pool::Lock& /*lock*/, Slot slot, bool dirty) {
    if (pool_.head(slot).dirty == dirty) {
        return;
    }
    if (dirty) {
        dirty_.push(slot);
        ++dirty_count_;
    } else {
        dirty_.remove(slot);
        --dirty_count_;
    }
    pool_.head(slot).dirty = dirty;
    pool_.head(slot).owner->claim.count_dirty(dirty);
    if (audits_.due(pool_.size())) {
        audit();
    }
}

void Writer::audit() const noexcept {
    std::size_t count = 0;
    for (Slot slot = 0; checking && slot < pool_.size(); ++slot) {
        COLORLIB_INVARIANT(pool_.head(slot).dirty == dirty_.contains(slot),
                           "the dirty buffers, and no others, wait to be written");
        count += dirty_.contains(slot) ? 1 : 0;
    }
    COLORLIB_INVARIANT(count == dirty_count_, "the dirty buffers are counted");
}

std::exception_ptr Writer::write(Slot slot) {
    return pool_.head(slot).dirty ? write_run({&slot, 1}) : nullptr;
}

std::exception_ptr Writer::write_run(std::span<const Slot> run) {
    Attachment& owner = *pool_.head(run.front()).owner;
    const std::uint64_t failed_flushes = owner.failed_flushes;
    const int error = transfer(pool_, run, Direction::write);

    auto lock = pool_.lock();
    const bool was_failing = std::exchange(owner.failing, error != 0);
    if (error == 0) {
        blocks_written_ += run.size();
        ++owner.last_write;
        for (const Slot slot : run) {
            pool_.head(slot).last_write = owner.last_write;
            // A flush that failed meanwhile may have taken this write with it.
            set_dirty(lock, slot, owner.failed_flushes != failed_flushes);
        }
        return nullptr;
    }
    ++errors_;
    lock.unlock();
    const IoError failure("cannot write " + name_block(pool_, run.front()), error,
                          "it stays dirty in the cache, so fix the cause and sync again");
    if (!was_failing) {
        pool_.warn(failure.what());
    }
    return std::make_exception_ptr(failure);
}

// Takes over a shared hold of `slot`.
std::exception_ptr Writer::write_with_followers(Slot slot) {
    Held run(pool_, Mode::shared);
    run.add(slot);
    if (!pool_.head(slot).dirty) {
        return nullptr;
    }
    for (Key key = pool_.directory().key(slot) + 1; run.slots().size() < longest_run; ++key) {
        const Slot next = pool_.try_hold(key, Mode::shared);
        if (next == no_slot) {
            break;
        }
        if (!pool_.head(next).dirty) {
            pool_.release(next, Mode::shared, Purpose::upkeep);
            break;
        }
        run.add(next);
    }
    const std::exception_ptr failure = write_run(run.slots());
    // One bad block must not keep its neighbors from the device.
    return failure && run.slots().size() > 1 ? write(slot) : failure;
}

// Sending it to the back lets the others go first if it is held or cannot be written.
Key Writer::rotate_oldest() {
    const auto lock = pool_.lock();
    const Slot slot = dirty_.oldest();
    if (slot == no_slot) {
        return no_key;
    }
    dirty_.renew(slot);
    return pool_.directory().key(slot);
}

void Writer::make_room_for(Key key) {
    if (dirty_count_ < limit_) {
        return;
    }
    if (const Slot slot = pool_.directory().find(key); slot != no_slot && pool_.head(slot).dirty) {
        return;
    }
    std::exception_ptr failure;
    for (std::size_t tries = dirty_count_; tries > 0 && dirty_count_ >= limit_; --tries) {
        const Key oldest = rotate_oldest();
        if (oldest == no_key) {
            break;
        }
        if (const Slot slot = pool_.try_hold(oldest, Mode::shared); slot != no_slot) {
            const std::exception_ptr result = write_with_followers(slot);
            failure = failure ? failure : result;
        }
    }
    if (failure && dirty_count_ >= limit_) {
        std::rethrow_exception(failure);
    }
}

std::vector<Key> Writer::dirty_keys(DeviceId device) const {
    std::vector<Key> keys;
    auto lock = pool_.lock();
    for (Slot slot = dirty_.oldest(); slot != no_slot; slot = dirty_.newer(slot)) {
        if (const Key key = pool_.directory().key(slot); device_of(key) == device) {
            keys.push_back(key);
        }
    }
    lock.unlock();
    std::sort(keys.begin(), keys.end());
    return keys;
}

void Writer::sync(Attachment& owner, Durability durability) {
    if (!owner.device->writable()) {
        return;
    }
    const std::lock_guard one_at_a_time(owner.sync_mutex);
    std::exception_ptr failure;
    for (const Key key : dirty_keys(owner.id)) {
        if (const Slot slot = pool_.hold_if_cached(key, Mode::shared); slot != no_slot) {
            const std::exception_ptr result = write_with_followers(slot);
            failure = failure ? failure : result;
        }
    }
    const std::exception_ptr result = flush(owner, durability);
    if (failure || result) {
        std::rethrow_exception(failure ? failure : result);
    }
}

// After a failed flush, Linux drops the data and lets the next flush succeed. So every write since
// the last good flush has to be made again.
std::exception_ptr Writer::flush(Attachment& owner, Durability durability) {
    auto lock = pool_.lock();
    const std::uint64_t covered = owner.last_write;
    lock.unlock();
    const int error = -owner.device->flush(durability);
    lock.lock();
    if (error == 0) {
        owner.last_flushed_write = covered;
        return nullptr;
    }
    ++errors_;
    ++owner.failed_flushes;
    for (Slot slot = 0; slot < pool_.size(); ++slot) {
        const BufferHead& head = pool_.head(slot);
        if (head.owner.get() == &owner && head.last_write > owner.last_flushed_write) {
            set_dirty(lock, slot, true);
        }
    }
    if (owner.last_evicted_write > owner.last_flushed_write) {
        owner.lost_with_error = error;
    }
    lock.unlock();
    return std::make_exception_ptr(
        IoError("cannot flush " + owner.device->name(), error,
                "its cached blocks are dirty again, so fix the cause and sync again"));
}

void Writer::check_nothing_lost(const Attachment& owner) const {
    auto lock = pool_.lock();
    const int error = owner.lost_with_error;
    lock.unlock();
    if (error != 0) {
        throw IoError("a flush of " + owner.device->name() +
                          " failed after written blocks had "
                          "left the cache",
                      error, "they may be lost, so detach and recover it");
    }
}

void Writer::add_to(const Pool::Lock& /*lock*/, BufferCacheStats& stats) const noexcept {
    stats.dirty = dirty_count_;
    stats.blocks_written = blocks_written_;
    stats.write_errors = errors_;
}

}  // namespace colorlib::buffer
