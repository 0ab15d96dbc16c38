#pragma once

#include <colorlib/error.hpp>

#include <sys/uio.h>

#include <compare>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <system_error>

namespace colorlib {

/// A device refused an operation.
class IoError : public Error {
public:
    /// The message is "`action`: <what `error_number` means>; `advice`".
    IoError(const std::string& action, int error_number, const std::string& advice);

    [[nodiscard]] std::error_code code() const noexcept { return code_; }

private:
    std::error_code code_;
};

/// What a flush makes durable: as fdatasync(2), or as fsync(2).
enum class Durability : std::uint8_t { data, data_and_metadata };

/// Tells a file or disk from all others, by whatever path it was opened.
struct StorageId {
    std::uint64_t device = 0;  ///< A file's st_dev, or a disk's st_rdev.
    std::uint64_t inode = 0;   ///< 0 for a disk.

    auto operator<=>(const StorageId&) const = default;
};

/// The storage behind a BufferCache. Calls come from many threads at once.
class BlockDevice {
public:
    BlockDevice() = default;
    BlockDevice(const BlockDevice&) = delete;
    BlockDevice& operator=(const BlockDevice&) = delete;
    virtual ~BlockDevice() = default;

    /// As preadv(2) and pwritev(2), but a failure is minus the error number. Both may transfer less
    /// than was asked; a read gives 0 only at the end of the data.
    virtual std::ptrdiff_t read(std::span<const iovec> parts, std::uint64_t offset) noexcept = 0;
    virtual std::ptrdiff_t write(std::span<const iovec> parts, std::uint64_t offset) noexcept = 0;

    /// Makes all completed writes durable. Returns 0, or minus the error number.
    virtual int flush(Durability durability) noexcept = 0;

    /// For messages, and for the `content` policy.
    [[nodiscard]] virtual std::string name() const = 0;

    /// The bytes that it holds, and the most that it ever can.
    [[nodiscard]] virtual std::uint64_t size() const noexcept = 0;
    [[nodiscard]] virtual std::uint64_t capacity() const noexcept = 0;

    [[nodiscard]] virtual bool writable() const noexcept = 0;

    /// Whether transfers bypass the kernel's page cache.
    [[nodiscard]] virtual bool direct() const noexcept = 0;

    /// Lets a cache see that two devices hold the same bytes. Without it, a device is the same only
    /// as itself. One that wraps all of another should pass on the other's.
    [[nodiscard]] virtual std::optional<StorageId> storage_id() const noexcept { return {}; }
};

enum class Access : std::uint8_t { read, read_write, create };
enum class DirectIo : std::uint8_t { where_it_works, off };

/// Opens a regular file or a block device; `create` makes a missing file, durably. O_DIRECT is
/// given up if the file system refuses it, or refuses the cache's block size. Throws IoError.
std::shared_ptr<BlockDevice> open_device(const std::string& path, Access access,
                                         DirectIo direct = DirectIo::where_it_works);

}  // namespace colorlib
