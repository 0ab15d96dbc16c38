// A stream of bytes that can be looked into before it is consumed.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/file.hpp"

namespace corun::traces {

/// Ctrl-Z, which DOS programs put at the end of a text.
inline constexpr char end_mark = '\x1A';

class ByteSource {
public:
    ByteSource() = default;
    ByteSource(const ByteSource&) = delete;
    ByteSource& operator=(const ByteSource&) = delete;
    virtual ~ByteSource() = default;

    /// Fills the front of `out` and returns how much: 0 only at the end.
    virtual std::size_t read(std::span<char> out) = 0;
};

class Input {
public:
    /// The most that `peek` can be asked for.
    static constexpr std::size_t window = 128 << 10;

    Input(std::unique_ptr<ByteSource> source, std::string name);

    /// A file, or the standard input for "-". Throws UsageError.
    static Input open(const fs::path& path);

    /// The unconsumed bytes at hand: at least `count`, unless the stream ends first. They stay
    /// valid until the next call.
    std::string_view peek(std::size_t count) {
        if (end_ - start_ < count) {
            fill(count);
        }
        return {buffer_.data() + start_, end_ - start_};
    }

    void consume(std::size_t count) {
        start_ += count;
        offset_ += count;
    }

    /// How many bytes have been consumed.
    [[nodiscard]] std::uint64_t offset() const { return offset_; }
    [[nodiscard]] const std::string& name() const { return name_; }

private:
    void fill(std::size_t count);

    std::unique_ptr<ByteSource> source_;
    std::string name_;
    std::vector<char> buffer_;
    std::size_t start_ = 0;
    std::size_t end_ = 0;
    std::uint64_t offset_ = 0;
    bool ended_ = false;
};

}  // namespace corun::traces
