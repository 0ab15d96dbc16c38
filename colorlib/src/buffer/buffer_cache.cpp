#include "buffer/core.hpp"
#include "buffer/transfer.hpp"

#include <algorithm>
#include <cstdio>

namespace colorlib {
namespace {

using buffer::checked_key;
using buffer::Contents;
using buffer::Core;
using buffer::Key;
using buffer::Mode;
using buffer::Purpose;

void check_range(const char* name, std::size_t value, std::size_t least, std::size_t most,
                 bool power_of_two = false) {
    if (value < least || value > most || (power_of_two && !std::has_single_bit(value))) {
        throw Error(std::string("buffer cache: ") + name + " = " + std::to_string(value) +
                    "; it must be " + (power_of_two ? "a power of two from " : "") +
                    std::to_string(least) + " to " + std::to_string(most));
    }
}

BufferCacheOptions checked(BufferCacheOptions options) {
    check_range("buffers", options.buffers, 1, std::size_t{1} << 30);
    check_range("block_bytes", options.block_bytes, 512, 65536, true);
    check_range("dirty_limit", options.dirty_limit.value_or(1), 1, options.buffers);
    check_range("sequence_pages", options.sequence_pages, 1, std::size_t{1} << 30);
    const auto milliseconds = std::max<std::int64_t>(options.long_wait.count(), 0);
    check_range("long_wait (ms)", static_cast<std::size_t>(milliseconds), 1, 86'400'000);
    if (options.palette) {
        for (const Color color : options.colors) {
            check_range("color", color, 0, options.palette->colors() - 1);
        }
    }
    if (make_policy(options.policy, 1)->needs_future()) {
        throw Error("buffer cache: policy " + options.policy +
                    " needs to know the future, so only a replay can run it; choose another");
    }
    if (!options.warn) {
        options.warn = [](const std::string& message) {
            static_cast<void>(std::fputs(("colorlib: " + message + '\n').c_str(), stderr));
        };
    }
    return options;
}

Core::Acquired acquire_for_write(Core& core, DeviceId device, Block block, WhenPinned when) {
    const Key key = checked_key(device, block);
    core.writer().make_room_for(key);
    return core.acquire(key, Mode::exclusive, when);
}

void sync_device(Core& core, buffer::Attachment& owner, Durability durability) {
    try {
        core.writer().sync(owner, durability);
    } catch (const IoError&) {
        core.writer().check_nothing_lost(owner);  // The worse news comes first.
        throw;
    }
    core.writer().check_nothing_lost(owner);
}

}  // namespace

BufferHandle::BufferHandle(Core& core, Slot slot, bool exclusive) noexcept
    : core_(&core), bytes_(core.pool().frames().bytes(slot)), slot_(slot), exclusive_(exclusive) {}

BufferHandle& BufferHandle::operator=(BufferHandle&& other) noexcept {
    if (this != &other) {
        brelse();
        core_ = std::exchange(other.core_, nullptr);
        bytes_ = std::exchange(other.bytes_, {});
        slot_ = other.slot_;
        exclusive_ = other.exclusive_;
    }
    return *this;
}

void BufferHandle::brelse() noexcept {
    if (core_ == nullptr) {
        return;
    }
    buffer::Pool& pool = std::exchange(core_, nullptr)->pool();
    bytes_ = {};
    if (exclusive_ && pool.head(slot_).contents == Contents::none) {
        pool.discard(pool.lock(), slot_);
    } else {
        pool.release(slot_, exclusive_ ? Mode::exclusive : Mode::shared, Purpose::use);
    }
}

bool WriteBuffer::uptodate() const noexcept {
    return core_ != nullptr && core_->pool().head(slot_).contents != Contents::none;
}

std::span<std::byte> WriteBuffer::edit() & {
    if (core_ == nullptr) {
        throw Error("buffer cache: edit() of a released buffer; get the block again");
    }
    buffer::BufferHead& head = core_->pool().head(slot_);
    if (!head.owner->device->writable()) {
        throw Error("cannot edit " + name_block(core_->pool(), slot_) +
                    ": it is read-only; open it with Access::read_write");
    }
    core_->writer().mark_dirty(slot_);
    head.contents = Contents::used;
    return bytes_;
}

BufferCache::BufferCache(const BufferCacheOptions& options)
    : core_(std::make_unique<Core>(checked(options))) {}

BufferCache::~BufferCache() {
    try {
        sync();
    } catch (const std::exception& error) {
        core_->pool().warn(std::string("the buffer cache closes with unsaved data: ") +
                           error.what());
    }
}

DeviceId BufferCache::attach(std::shared_ptr<BlockDevice> device) {
    return core_->attach(std::move(device));
}

void BufferCache::detach(DeviceId device) {
    core_->detach(device);
}

ReadBuffer BufferCache::bread(DeviceId device, Block block, WhenPinned when) {
    const auto [slot, hit] = core_->acquire(checked_key(device, block), Mode::shared, when);
    if (!hit) {
        const Slot missed = slot;
        core_->reader().read({&missed, 1});
        core_->pool().downgrade(slot);
    }
    return {*core_, slot};
}

ReadBuffer BufferCache::breada(DeviceId device, Block block, std::size_t ahead, WhenPinned when) {
    ReadBuffer first = bread(device, block, when);
    const Block length = core_->pool().head(first.slot_).owner->blocks;
    const Block end = std::min(length, block + 1 + std::min(ahead, core_->reader().room()));
    std::vector<Slot> claimed;
    for (Block next = block + 1; next < end; ++next) {
        if (const Slot slot = core_->try_claim(buffer::key_of(device, next)); slot != no_slot) {
            claimed.push_back(slot);
        }
    }
    core_->reader().read_ahead(claimed);
    return first;
}

void BufferCache::bread_page(DeviceId device, Block first, std::span<std::byte> page,
                             WhenPinned when) {
    const std::size_t block_bytes = core_->pool().block_bytes();
    if (page.size() % block_bytes != 0) {
        throw Error("buffer cache: bread_page() into " + std::to_string(page.size()) +
                    " bytes; it must be a multiple of " + std::to_string(block_bytes));
    }
    const auto copy = [&](const BufferHandle& from) {
        std::copy(from.bytes().begin(), from.bytes().end(), page.begin());
        page = page.subspan(block_bytes);
        ++first;
    };
    std::vector<Slot> run;
    run.reserve(buffer::longest_run);
    while (!page.empty()) {
        const Key key = checked_key(device, first);
        while (run.size() < std::min(page.size() / block_bytes, buffer::longest_run)) {
            const Slot slot = core_->try_claim(key + run.size());
            if (slot == no_slot) {
                break;
            }
            run.push_back(slot);
            buffer::bump(core_->caller().misses);
        }
        if (run.empty()) {
            copy(bread(device, first, when));
            continue;
        }
        core_->reader().read(run);
        for (const Slot slot : run) {
            copy(WriteBuffer(*core_, slot));
        }
        run.clear();
    }
}

WriteBuffer BufferCache::getblk_for_overwrite(DeviceId device, Block block, WhenPinned when) {
    const auto [slot, hit] = acquire_for_write(*core_, device, block, when);
    WriteBuffer buffer(*core_, slot);
    if (!hit) {
        std::fill(buffer.bytes_.begin(), buffer.bytes_.end(), std::byte{0});
    }
    return buffer;
}

WriteBuffer BufferCache::bread_for_write(DeviceId device, Block block, WhenPinned when) {
    const auto [slot, hit] = acquire_for_write(*core_, device, block, when);
    if (!hit) {
        core_->reader().read({&slot, 1});
    }
    return {*core_, slot};
}

void BufferCache::bwrite(WriteBuffer buffer) {
    if (buffer.core_ != core_.get()) {
        throw Error(
            "buffer cache: bwrite() of a buffer that is released or from another cache; "
            "pass one that this cache gave");
    }
    const std::exception_ptr failure = core_->writer().write(buffer.slot_);
    buffer.brelse();  // A parameter may live until the end of the caller's whole expression.
    if (failure) {
        std::rethrow_exception(failure);
    }
}

void BufferCache::fsync(DeviceId device) {
    sync_device(*core_, *core_->attachment(device), Durability::data_and_metadata);
}

void BufferCache::fdatasync(DeviceId device) {
    sync_device(*core_, *core_->attachment(device), Durability::data);
}

void BufferCache::sync() {
    std::exception_ptr failure;
    for (const auto& owner : core_->attachments()) {
        try {
            sync_device(*core_, *owner, Durability::data_and_metadata);
        } catch (const IoError&) {
            failure = failure ? failure : std::current_exception();
        }
    }
    if (failure) {
        std::rethrow_exception(failure);
    }
}

BufferCacheStats BufferCache::stats() const {
    return core_->stats();
}

unsigned BufferCache::colors() const noexcept {
    return static_cast<unsigned>(core_->pool().frames().colors().size());
}

const std::string& BufferCache::coloring() const noexcept {
    return core_->pool().frames().description();
}

std::optional<Color> BufferCache::color_of(const BufferHandle& buffer) const noexcept {
    const buffer::Frames& frames = core_->pool().frames();
    if (buffer.core_ != core_.get() || frames.colors().empty()) {
        return std::nullopt;
    }
    return frames.colors()[frames.color_index(buffer.slot_)];
}

}  // namespace colorlib
