#pragma once

#include "buffer/storage_claim.hpp"
#include "buffer/zone.hpp"

#include <atomic>
#include <mutex>

namespace colorlib::buffer {

/// What the cache knows of one device. The pool's mutex guards the plain members that change.
struct Attachment {
    explicit Attachment(std::shared_ptr<BlockDevice> attached)
        : device(std::move(attached)), claim(*device) {}

    std::shared_ptr<BlockDevice> device;
    StorageClaim claim;
    DeviceId id{};
    FileKind kind = FileKind::unknown;
    Block capacity = 0;
    std::atomic<Block> blocks = 0;  ///< Its length, with the blocks that wait to be written.
    Sequence sequence;

    /// Completed writes are numbered, to know which of them a failed flush puts in doubt.
    std::uint64_t last_write = 0;
    std::uint64_t last_flushed_write = 0;
    std::uint64_t last_evicted_write = 0;
    std::atomic<std::uint64_t> failed_flushes = 0;
    int lost_with_error = 0;  ///< Set for good once writes in doubt cannot be repeated.
    bool failing = false;     ///< The last write failed.

    /// Held for all of a sync: one that followed a failed flush could otherwise report success.
    std::mutex sync_mutex;
};

}  // namespace colorlib::buffer
