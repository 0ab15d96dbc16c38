#pragma once

#include "buffer/reader.hpp"
#include "buffer/writer.hpp"

#include <map>

namespace colorlib::buffer {

/// The parts of a BufferCache, and the miss path that joins them.
class Core {
public:
    /// The options have been checked, and `warn` is set.
    explicit Core(const BufferCacheOptions& options)
        : pool_(options), writer_(pool_, options), reader_(pool_) {}

    Pool& pool() noexcept { return pool_; }
    Writer& writer() noexcept { return writer_; }
    Reader& reader() noexcept { return reader_; }
    Caller& caller() { return callers_.current(); }

    DeviceId attach(std::shared_ptr<BlockDevice> device);
    void detach(DeviceId device);

    /// Throws Error if the device is not attached.
    [[nodiscard]] std::shared_ptr<Attachment> attachment(DeviceId device) const;
    [[nodiscard]] std::vector<std::shared_ptr<Attachment>> attachments() const;

    struct Acquired {
        Slot slot = no_slot;
        bool hit = false;  ///< If not, the buffer is held exclusively and has no contents.
    };

    /// Holds the buffer of `key`, giving it one if need be, and counts the hit or miss.
    Acquired acquire(Key key, Mode mode, WhenPinned when) {
        Caller& self = caller();
        if (const Slot slot = pool_.try_hold(key, mode); slot != no_slot) [[likely]] {
            pool_.touch(slot, self);
            return {slot, true};
        }
        return acquire_slowly(key, mode, when, self);
    }

    /// Gives `key` a buffer, held exclusively and without contents, unless it has one or none can
    /// be had without waiting. It counts nothing.
    Slot try_claim(Key key);

    [[nodiscard]] BufferCacheStats stats() const;

private:
    Acquired acquire_slowly(Key key, Mode mode, WhenPinned when, Caller& self);
    Slot claim(Key key, WhenPinned when, Caller& self);
    std::exception_ptr clean(Pool::Lock& lock, Slot slot);
    [[nodiscard]] std::shared_ptr<Attachment> attachment(const Pool::Lock& lock,
                                                         DeviceId device) const;

    Pool pool_;
    Callers callers_;
    Writer writer_;
    Reader reader_;

    // Under the pool's mutex.
    std::map<DeviceId, std::shared_ptr<Attachment>> attachments_;
    std::uint32_t last_device_ = 0;
};

[[noreturn]] void refuse_key(DeviceId device, Block block);

/// The key of a block. Throws Error if it cannot have one.
inline Key checked_key(DeviceId device, Block block) {
    if (block >= block_limit || static_cast<std::uint32_t>(device) >= device_limit) [[unlikely]] {
        refuse_key(device, block);
    }
    return key_of(device, block);
}

}  // namespace colorlib::buffer
