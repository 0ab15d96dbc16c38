#pragma once

#include "buffer/pool.hpp"

#include <exception>

namespace colorlib::buffer {

/// Tracks dirty buffers and writes them back. A buffer is written while it is held, so it cannot
/// change meanwhile, and becomes clean only when the write has succeeded.
/// No call may be made under the pool's mutex, except `add_to`.
class Writer {
public:
    Writer(Pool& pool, const BufferCacheOptions& options);

    /// For a buffer that is held exclusively. Throws Error if its storage is attached twice.
    void mark_dirty(Slot slot);

    /// Writes a held buffer if it is dirty. Returns the IoError if that fails, else null.
    [[nodiscard]] std::exception_ptr write(Slot slot);

    /// Writes the oldest dirty buffers until `key` can be dirty within the limit. It waits for no
    /// buffer. Throws IoError if failed writes leave no room.
    void make_room_for(Key key);

    /// Writes all dirty buffers of a device, even if some fail, and flushes it. Throws IoError.
    void sync(Attachment& owner, Durability durability);

    /// Throws IoError if the device has lost writes.
    void check_nothing_lost(const Attachment& owner) const;

    void add_to(const Pool::Lock& lock, BufferCacheStats& stats) const noexcept;

private:
    std::exception_ptr write_run(std::span<const Slot> run);
    std::exception_ptr write_with_followers(Slot slot);
    std::exception_ptr flush(Attachment& owner, Durability durability);
    void set_dirty(const Pool::Lock& lock, Slot slot, bool dirty);
    Key rotate_oldest();
    void audit() const noexcept;
    std::vector<Key> dirty_keys(DeviceId device) const;

    Pool& pool_;
    std::size_t limit_;

    // Changed under the pool's mutex.
    policy::SlotLists<> dirty_;
    std::atomic<std::size_t> dirty_count_ = 0;
    std::uint64_t blocks_written_ = 0;
    std::uint64_t errors_ = 0;
    [[no_unique_address]] Audits audits_;
};

}  // namespace colorlib::buffer
