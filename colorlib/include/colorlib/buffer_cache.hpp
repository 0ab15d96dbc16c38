#pragma once

#include <colorlib/block_device.hpp>
#include <colorlib/detail/temporary.hpp>
#include <colorlib/palette.hpp>
#include <colorlib/policy.hpp>

#include <chrono>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

namespace colorlib {

namespace buffer {
class Core;
}  // namespace buffer

/// Names an attached device, to the cache that it is attached to.
enum class DeviceId : std::uint32_t {};

/// The number of a block in its device, below 2^40 - 1.
using Block = std::uint64_t;

/// What a miss does when every buffer is held: wait for a release, or throw AllBuffersPinned.
enum class WhenPinned : std::uint8_t { wait, fail };

class AllBuffersPinned : public Error {
public:
    using Error::Error;
};

struct BufferCacheOptions {
    std::size_t buffers = 4096;
    std::size_t block_bytes = 4096;  ///< A power of two from 512 to 65536.
    std::string policy = "lru";      ///< As for `make_policy`; not `opt`.

    /// With this many dirty buffers, a writer first writes the oldest. Default: half of them.
    std::optional<std::size_t> dirty_limit{};

    /// Colors the pool with `palette`, or with a detected one if `detect_palette` is set. If that
    /// fails, the cache works uncolored and says why through `warn` and `coloring()`.
    std::optional<Palette> palette{};
    bool detect_palette = false;
    std::vector<Color> colors{};       ///< The colors that the pool may use. Default: all.
    std::size_t sequence_pages = 256;  ///< The paper's Tl.

    /// Hears of trouble that no call may be there to throw. Default: a line on stderr. It can be
    /// called from any thread, and must neither throw nor use the cache.
    std::function<void(const std::string&)> warn{};

    /// The first call that waits this long for a block says so through `warn`. At most a day.
    std::chrono::milliseconds long_wait{3000};
};

struct BufferCacheStats {
    std::uint64_t hits = 0;
    std::uint64_t misses = 0;
    std::uint64_t evictions = 0;
    std::uint64_t blocks_read = 0;
    std::uint64_t blocks_read_ahead = 0;  ///< Asked for by `breada`.
    std::uint64_t blocks_written = 0;
    std::uint64_t read_errors = 0;
    std::uint64_t write_errors = 0;     ///< Failed writes and flushes.
    std::uint64_t dirty = 0;            ///< At present.
    std::uint64_t sequences = 0;        ///< This and the next two are 0 in an uncolored pool.
    std::uint64_t short_sequences = 0;  ///< Ended before Tl because their color ran out.
    std::uint64_t rescued = 0;          ///< Hit while they waited in the colored zone.

    /// 0 before the first lookup.
    [[nodiscard]] double hit_ratio() const noexcept {
        return hits == 0 ? 0 : static_cast<double>(hits) / static_cast<double>(hits + misses);
    }
};

/// Holds a buffer, which stays in memory and locked until the handle is released or destroyed. A
/// handle can move to another thread, and must not outlive its cache.
class BufferHandle {
public:
    BufferHandle(BufferHandle&& other) noexcept { *this = std::move(other); }
    BufferHandle& operator=(BufferHandle&& other) noexcept;
    ~BufferHandle() { brelse(); }

    /// Releases the buffer early. It does no I/O. Afterwards the handle is empty.
    void brelse() noexcept;

    explicit operator bool() const noexcept { return core_ != nullptr; }

    /// The whole block, until the buffer is released; empty if the handle is.
    [[nodiscard]] std::span<const std::byte> bytes() const& noexcept { return bytes_; }
    COLORLIB_DANGLES_FROM_A_TEMPORARY
    [[nodiscard]] std::span<const std::byte> bytes() const&& noexcept { return bytes_; }

private:
    friend class BufferCache;
    friend class ReadBuffer;
    friend class WriteBuffer;

    BufferHandle() = default;
    BufferHandle(buffer::Core& core, Slot slot, bool exclusive) noexcept;

    buffer::Core* core_ = nullptr;
    std::span<std::byte> bytes_;
    Slot slot_ = no_slot;
    bool exclusive_ = false;
};

/// Shares a block with other readers.
class ReadBuffer : public BufferHandle {
public:
    ReadBuffer() = default;

private:
    friend class BufferCache;
    ReadBuffer(buffer::Core& core, Slot slot) noexcept : BufferHandle(core, slot, false) {}
};

/// Has a block to itself.
class WriteBuffer : public BufferHandle {
public:
    WriteBuffer() = default;

    /// False if the block was got for overwriting, was not cached and is not edited yet: the bytes
    /// are zeros, not the device's.
    [[nodiscard]] bool uptodate() const noexcept;

    /// Marks the buffer dirty, so that it is written some time after its release (a delayed write),
    /// and gives its bytes for changing until then. Throws Error if the handle is empty, or if the
    /// device is read-only or attached more than once.
    std::span<std::byte> edit() &;
    COLORLIB_DANGLES_FROM_A_TEMPORARY
    std::span<std::byte> edit() && { return edit(); }

private:
    friend class BufferCache;
    WriteBuffer(buffer::Core& core, Slot slot) noexcept : BufferHandle(core, slot, true) {}
};

/// The Unix buffer cache, over files and block devices. Every call is thread-safe.
///
/// A buffer's lock acts like a std::shared_mutex that prefers readers. So a thread must not ask for
/// a block that it holds, unless both are for reading, nor sync a device while it holds one of its
/// WriteBuffers. Such a call waits for ever, and warns of that after `long_wait`.
///
/// A dirty buffer stays dirty, and cached, until a write of it succeeds. Calls throw IoError when
/// the device fails, and Error for an unknown device or a block past its capacity.
class BufferCache {
public:
    /// Throws Error for an option out of range, or if the memory is not there.
    explicit BufferCache(const BufferCacheOptions& options = {});
    BufferCache(const BufferCache&) = delete;
    BufferCache& operator=(const BufferCache&) = delete;

    /// Syncs, and reports a failure through `warn`. Call `sync` first to be able to act on it.
    ~BufferCache();

    /// Nothing else may write to the device while it is attached, not even a second attachment.
    /// Among the caches of one process that is enforced: a file can be attached again only while it
    /// has no dirty block, or this throws Error, and then neither attachment can edit it.
    DeviceId attach(std::shared_ptr<BlockDevice> device);

    /// Syncs the device and drops its blocks. No other call on it may be in progress. It waits
    /// for buffers that are still held. If the sync fails, the device stays attached.
    void detach(DeviceId device);

    /// The block, read from the device unless it is cached. Bytes past the end of a file are zero.
    /// Threads that miss on one block share one read.
    ReadBuffer bread(DeviceId device, Block block, WhenPinned when = WhenPinned::wait);

    /// As `bread`, and starts reading up to `ahead` following blocks in the background, as far as
    /// the file's end and a quarter of the pool allow. Their errors surface when they are asked
    /// for.
    ReadBuffer breada(DeviceId device, Block block, std::size_t ahead,
                      WhenPinned when = WhenPinned::wait);

    /// Copies consecutive blocks into `page`, which is any whole number of blocks long. Neighbors
    /// that are missing are read in one request.
    void bread_page(DeviceId device, Block first, std::span<std::byte> page,
                    WhenPinned when = WhenPinned::wait);

    /// The block with its contents, for changing any part of it. At the dirty limit this first
    /// writes older blocks, and throws if none can be written.
    WriteBuffer bread_for_write(DeviceId device, Block block, WhenPinned when = WhenPinned::wait);

    /// As `bread_for_write`, but without reading the device: for overwriting all of the block.
    /// Unless it was cached, the bytes that an edit leaves alone become zeros.
    WriteBuffer getblk_for_overwrite(DeviceId device, Block block,
                                     WhenPinned when = WhenPinned::wait);

    /// `getblk_for_overwrite`, under a name that hides what an edit of a part does.
    [[deprecated(
        "editing a part erases the rest of a block that is not cached; call "
        "bread_for_write(), or getblk_for_overwrite() if you write all of it")]] WriteBuffer
    getblk(DeviceId device, Block block, WhenPinned when = WhenPinned::wait) {
        return getblk_for_overwrite(device, block, when);
    }

    /// Writes the buffer if it is dirty, and releases it, also when the write fails. Only whole
    /// blocks are written, so a file grows to a multiple of the block size.
    void bwrite(WriteBuffer buffer);

    /// On return, all that was edited and released before the call is durable. After a failure the
    /// blocks are still dirty, and the next call tries them again. But if a flush fails when blocks
    /// that it covered have left the cache, they may be lost, and all later calls throw too.
    void fsync(DeviceId device);
    void fdatasync(DeviceId device);

    /// `fsync` of every device. It tries them all before it throws the first error.
    void sync();

    [[nodiscard]] BufferCacheStats stats() const;

    /// How many colors the pool has; 0 if it is uncolored.
    [[nodiscard]] unsigned colors() const noexcept;

    /// A sentence on how the pool is colored, or why it is not.
    [[nodiscard]] const std::string& coloring() const noexcept;

    /// The color of a held buffer, if the pool is colored.
    [[nodiscard]] std::optional<Color> color_of(const BufferHandle& buffer) const noexcept;

private:
    std::unique_ptr<buffer::Core> core_;
};

}  // namespace colorlib
