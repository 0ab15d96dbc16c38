#include "runner/guest/channel.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cstring>

#include "support/error.hpp"
#include "support/number.hpp"

namespace corun::guest {
namespace {

using Length = std::uint32_t;
constexpr std::size_t header_bytes = 1 + sizeof(Length);

}  // namespace

void Channel::send(Message type, std::string_view payload) const {
    std::string bytes(header_bytes, static_cast<char>(type));
    const auto length = static_cast<Length>(payload.size());
    std::memcpy(&bytes[1], &length, sizeof length);
    write_all(fd(), bytes.append(payload), "to the guest's channel");
}

bool Channel::fill() {
    std::array<char, 32 * KiB> buffer;
    const ssize_t count = read(fd(), buffer.data(), buffer.size());
    if (count <= 0) {
        return count < 0 && errno == EINTR;
    }
    arrived_.append(buffer.data(), static_cast<std::size_t>(count));
    return true;
}

std::optional<Frame> Channel::take() {
    if (arrived_.size() < header_bytes) {
        return std::nullopt;
    }
    Length length = 0;
    std::memcpy(&length, &arrived_[1], sizeof length);
    if (arrived_.size() < header_bytes + length) {
        return std::nullopt;
    }
    Frame frame{static_cast<Message>(arrived_[0]), arrived_.substr(header_bytes, length)};
    arrived_.erase(0, header_bytes + length);
    return frame;
}

std::optional<Frame> Channel::receive() {
    std::optional<Frame> frame = take();
    while (!frame && fill()) {
        frame = take();
    }
    return frame;
}

std::pair<Fd, Fd> socket_pair() {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        fail_errno("cannot make a socket pair");
    }
    return {Fd(ends[0]), Fd(ends[1])};
}

}  // namespace corun::guest
