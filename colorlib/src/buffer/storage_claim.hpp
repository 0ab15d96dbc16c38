#pragma once

#include <colorlib/block_device.hpp>

#include <atomic>
#include <utility>

namespace colorlib::buffer {

/// An attachment's entry in the process's register of attached storage.
///
/// Two attachments of one file cache its blocks apart, so each would write over the other's edits.
/// They may both read, though. Hence the invariant: storage with two claims has no dirty block. An
/// edit counts itself and then looks for a rival; a new claim announces itself and then looks for
/// edits. So of two that race, one at least sees the other.
class StorageClaim {
public:
    /// Throws Error if another attachment of this storage has dirty blocks.
    explicit StorageClaim(const BlockDevice& device);
    StorageClaim(const StorageClaim&) = delete;
    StorageClaim& operator=(const StorageClaim&) = delete;
    ~StorageClaim() { give_up(); }

    void give_up() noexcept;

    void count_dirty(bool dirty) noexcept { dirty ? ++dirty_ : --dirty_; }
    [[nodiscard]] bool has_rival() const noexcept { return has_rival_; }

    /// Throws the Error that refuses an edit of `block`, naming a rival.
    [[noreturn]] void refuse_edit(const std::string& block) const;

    /// A device without a StorageId is known by its address.
    using Identity = std::pair<const BlockDevice*, StorageId>;

private:
    Identity identity_;
    std::string name_;
    std::atomic<std::size_t> dirty_ = 0;
    std::atomic<bool> has_rival_ = false;
};

}  // namespace colorlib::buffer
