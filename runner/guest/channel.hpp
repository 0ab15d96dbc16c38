// The one connection between the host and the guest's agent: typed frames over a byte stream.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "support/file.hpp"

namespace corun::guest {

enum class Message : std::uint8_t {
    hello,     ///< guest: ready for the order
    order,     ///< host: an encoded Order
    input,     ///< host: standard input, empty at its end; guest: ready for more
    output,    ///< guest: standard output
    errors,    ///< guest: standard error
    ping,      ///< host: are you alive? guest: yes
    readings,  ///< guest: an encoded Readings
    failure,   ///< guest: why the order could not be carried out
    exit,      ///< guest: the command's exit status, in decimal
};

struct Frame {
    Message type;
    std::string payload;
};

class Channel {
public:
    explicit Channel(Fd fd) : fd_(std::move(fd)) {}

    [[nodiscard]] int fd() const { return fd_.get(); }

    void send(Message type, std::string_view payload = {}) const;

    /// Reads once; waits if nothing has arrived. False when the other end is gone.
    bool fill();

    /// The next frame that fill() has read whole.
    std::optional<Frame> take();

    /// Waits for the next frame. Nothing when the other end is gone.
    std::optional<Frame> receive();

private:
    Fd fd_;
    std::string arrived_;
};

/// Both ends of a new connection.
std::pair<Fd, Fd> socket_pair();

}  // namespace corun::guest
