// Typed frames over a byte stream between two of our own processes.
#pragma once

#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

#include "support/file.hpp"
#include "support/interrupt.hpp"

namespace corun {

/// `Type` is an enumeration of one byte. Every wait throws Interrupted after Ctrl-C.
template <class Type>
class Channel {
public:
    struct Frame {
        Type type;
        std::string payload;
    };

    explicit Channel(Fd fd) : fd_(std::move(fd)) {}

    [[nodiscard]] int fd() const { return fd_.get(); }

    void send(Type type, std::string_view payload = {}) const {
        std::string bytes(header_bytes, static_cast<char>(type));
        const auto length = static_cast<Length>(payload.size());
        std::memcpy(&bytes[1], &length, sizeof length);
        write_all(fd(), bytes.append(payload), "to the guest or workload");
    }

    /// Whether a frame has begun to arrive, or the other end is gone, within this time.
    [[nodiscard]] bool ready(int milliseconds) const {
        pollfd watch{fd(), POLLIN, 0};
        const bool readable = !arrived_.empty() || poll(&watch, 1, milliseconds) > 0;
        check_interrupt();
        return readable;
    }

    /// Reads once; waits if nothing has arrived. False when the other end is gone.
    bool fill() {
        std::array<char, 32768> buffer;
        const ssize_t count = read(fd(), buffer.data(), buffer.size());
        if (count > 0) {
            arrived_.append(buffer.data(), static_cast<std::size_t>(count));
        }
        const bool open = count > 0 || (count < 0 && errno == EINTR);
        check_interrupt();
        return open;
    }

    /// The next frame that fill() has read whole.
    std::optional<Frame> take() {
        if (arrived_.size() < header_bytes) {
            return std::nullopt;
        }
        Length length = 0;
        std::memcpy(&length, &arrived_[1], sizeof length);
        if (arrived_.size() < header_bytes + length) {
            return std::nullopt;
        }
        Frame frame{static_cast<Type>(arrived_[0]), arrived_.substr(header_bytes, length)};
        arrived_.erase(0, header_bytes + length);
        return frame;
    }

    /// Waits for the next frame. Nothing when the other end is gone.
    std::optional<Frame> receive() {
        std::optional<Frame> frame = take();
        while (!frame && fill()) {
            frame = take();
        }
        return frame;
    }

private:
    static_assert(sizeof(Type) == 1);
    using Length = std::uint32_t;
    static constexpr std::size_t header_bytes = sizeof(Type) + sizeof(Length);

    Fd fd_;
    std::string arrived_;
};

}  // namespace corun
