#include "buffer/core.hpp"

#include <algorithm>

namespace colorlib::buffer {
namespace {

[[noreturn]] void refuse_device(DeviceId device) {
    throw Error("buffer cache: no device " + std::to_string(static_cast<std::uint32_t>(device)) +
                " is attached; use the id that attach() gave, until detach()");
}

}  // namespace

void refuse_key(DeviceId device, Block block) {
    if (block < block_limit) {
        refuse_device(device);
    }
    throw Error("buffer cache: block " + std::to_string(block) + " is out of range; it must be " +
                "below " + std::to_string(block_limit));
}

DeviceId Core::attach(std::shared_ptr<BlockDevice> device) {
    if (!device) {
        throw Error("buffer cache: the device is null; get one from open_device()");
    }
    const std::size_t block_bytes = pool_.block_bytes();
    auto owner = std::make_shared<Attachment>(device);
    owner->kind = kind_of_file(device->name());
    owner->capacity = std::min(device->capacity() / block_bytes, block_limit);
    owner->blocks = std::min((device->size() + block_bytes - 1) / block_bytes, owner->capacity);

    const auto lock = pool_.lock();
    if (attachments_.size() + 1 == device_limit) {
        throw Error("buffer cache: " + std::to_string(attachments_.size()) +
                    " devices are attached, which is the limit; detach some");
    }
    // Ids come round as late as possible, so that a stale one is refused.
    do {
        last_device_ = last_device_ % (device_limit - 1) + 1;
        owner->id = DeviceId{last_device_};
    } while (!attachments_.emplace(owner->id, owner).second);
    return owner->id;
}

void Core::detach(DeviceId device) {
    const auto owner = attachment(device);
    reader_.drain();
    writer_.sync(*owner, Durability::data_and_metadata);
    for (Slot slot = 0; slot < pool_.size(); ++slot) {
        const Key key = pool_.directory().key(slot);
        if (device_of(key) != device) {
            continue;
        }
        if (const Slot held = pool_.hold_if_cached(key, Mode::exclusive); held != no_slot) {
            auto lock = pool_.lock();
            if (const std::exception_ptr failure = clean(lock, held)) {
                lock.unlock();
                pool_.release(held, Mode::exclusive, Purpose::upkeep);
                std::rethrow_exception(failure);
            }
            pool_.discard(lock, held);
        }
    }
    owner->claim.give_up();  // A sync of all devices may keep the attachment alive for a while.
    const auto lock = pool_.lock();
    attachments_.erase(device);
}

std::shared_ptr<Attachment> Core::attachment(DeviceId device) const {
    const auto lock = pool_.lock();
    return attachment(lock, device);
}

std::shared_ptr<Attachment> Core::attachment(const Pool::Lock& /*lock*/, DeviceId device) const {
    const auto found = attachments_.find(device);
    if (found == attachments_.end()) {
        refuse_device(device);
    }
    return found->second;
}

std::vector<std::shared_ptr<Attachment>> Core::attachments() const {
    std::vector<std::shared_ptr<Attachment>> all;
    const auto lock = pool_.lock();
    all.reserve(attachments_.size());
    for (const auto& [id, owner] : attachments_) {
        all.push_back(owner);
    }
    return all;
}

Core::Acquired Core::acquire_slowly(Key key, Mode mode, WhenPinned when, Caller& self) {
    for (bool drained = false;;) {
        if (const Slot slot = pool_.hold(key, mode); slot != no_slot) {
            pool_.touch(slot, self);
            return {slot, true};
        }
        try {
            if (const Slot slot = claim(key, when, self); slot != no_slot) {
                bump(self.misses);
                return {slot, false};
            }
        } catch (const AllBuffersPinned&) {
            // Buffers that are being read ahead are not the caller's fault.
            if (std::exchange(drained, true)) {
                throw;
            }
            reader_.drain();
        }
    }
}

Slot Core::try_claim(Key key) {
    try {
        const bool cached = pool_.directory().find(key) != no_slot;
        return cached ? no_slot : claim(key, WhenPinned::fail, caller());
    } catch (const Error&) {
        return no_slot;  // Whoever needs the block meets the same error in `acquire`.
    }
}

// Gives `no_slot` if the key turns out to have a buffer.
Slot Core::claim(Key key, WhenPinned when, Caller& self) {
    Held unwritable(pool_, Mode::exclusive);  // Kept until the end, so that each is tried once.
    std::exception_ptr failure;
    auto lock = pool_.lock();
    const auto owner = attachment(lock, device_of(key));
    if (block_of(key) >= owner->capacity) {
        throw Error("block " + std::to_string(block_of(key)) + " is past the end of " +
                    owner->device->name() + "; it must be below " +
                    std::to_string(owner->capacity));
    }
    const auto missing = [&] { return pool_.directory().find(key) == no_slot; };
    const History history = missing() ? pool_.begin_miss(lock, key, self) : History::none;
    while (missing()) {
        const Slot slot = pool_.take(lock, *owner, self, history);
        if (slot == no_slot && failure) {
            std::rethrow_exception(failure);
        } else if (slot == no_slot && when == WhenPinned::fail) {
            throw AllBuffersPinned("all " + std::to_string(pool_.size()) +
                                   " buffers are held; release one, or make the cache larger");
        } else if (slot == no_slot) {
            pool_.await_change(lock);
        } else if (const std::exception_ptr result = clean(lock, slot)) {
            failure = result;
            pool_.refuse(lock, slot);
            unwritable.add(slot);
        } else if (missing()) {
            pool_.assign(lock, slot, key, owner, history);
            return slot;
        } else {
            pool_.discard(lock, slot);
        }
    }
    return no_slot;
}

// Writes a held buffer until it is clean under the mutex, which a failed flush can delay.
std::exception_ptr Core::clean(Pool::Lock& lock, Slot slot) {
    std::exception_ptr failure;
    while (!failure && pool_.head(slot).dirty) {
        lock.unlock();
        failure = writer_.write(slot);
        lock.lock();
    }
    return failure;
}

BufferCacheStats Core::stats() const {
    BufferCacheStats stats;
    callers_.add_to(stats);
    reader_.add_to(stats);
    const auto lock = pool_.lock();
    pool_.add_to(lock, stats);
    writer_.add_to(lock, stats);
    return stats;
}

}  // namespace colorlib::buffer
