#include "buffer/transfer.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace colorlib::buffer {
namespace {

std::span<iovec> skip(std::span<iovec> parts, std::size_t bytes) noexcept {
    while (!parts.empty() && bytes >= parts.front().iov_len) {
        bytes -= parts.front().iov_len;
        parts = parts.subspan(1);
    }
    if (!parts.empty()) {
        parts.front().iov_base = static_cast<std::byte*>(parts.front().iov_base) + bytes;
        parts.front().iov_len -= bytes;
    }
    return parts;
}

}  // namespace

int transfer(Pool& pool, std::span<const Slot> run, Direction direction) noexcept {
    std::array<iovec, longest_run> storage{};
    std::transform(run.begin(), run.end(), storage.begin(), [&](Slot slot) {
        return iovec{pool.frames().bytes(slot).data(), pool.block_bytes()};
    });
    BlockDevice& device = *pool.head(run.front()).owner->device;
    std::uint64_t offset = block_of(pool.directory().key(run.front())) * pool.block_bytes();
    std::span<iovec> parts(storage.data(), run.size());
    while (!parts.empty()) {
        const std::ptrdiff_t done =
            direction == Direction::read ? device.read(parts, offset) : device.write(parts, offset);
        if (done > 0) {
            offset += static_cast<std::uint64_t>(done);
            parts = skip(parts, static_cast<std::size_t>(done));
        } else if (done == 0) {
            break;
        } else if (done != -EINTR) {
            return static_cast<int>(-done);
        }
    }
    if (direction == Direction::write) {
        return parts.empty() ? 0 : ENOSPC;
    }
    for (const iovec& part : parts) {
        std::memset(part.iov_base, 0, part.iov_len);
    }
    return 0;
}

std::string name_block(Pool& pool, Slot slot) {
    return "block " + std::to_string(block_of(pool.directory().key(slot))) + " of " +
           pool.head(slot).owner->device->name();
}

}  // namespace colorlib::buffer
