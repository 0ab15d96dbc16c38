#pragma once

#include "buffer/pool.hpp"

#include <deque>

namespace colorlib::buffer {

/// Fills buffers that are held exclusively and have no contents, at once or in the background.
class Reader {
public:
    explicit Reader(Pool& pool) : pool_(pool) {}
    Reader(const Reader&) = delete;
    Reader& operator=(const Reader&) = delete;
    ~Reader();

    /// Reads a run of consecutive blocks. On failure, discards the buffers and throws IoError.
    void read(std::span<const Slot> run);

    /// How many more buffers may wait for the background.
    [[nodiscard]] std::size_t room() const noexcept;

    /// Hands buffers to the background thread, which starts at first need and releases them.
    void read_ahead(std::span<const Slot> slots);

    /// Waits for what has been handed over so far.
    void drain();

    void add_to(BufferCacheStats& stats) const noexcept;

private:
    int fill(std::span<const Slot> run, Contents contents) noexcept;
    void discard(std::span<const Slot> run) noexcept;
    std::size_t next_run(std::span<Slot> run);
    void work();

    Pool& pool_;
    std::atomic<std::uint64_t> blocks_read_ = 0;
    std::atomic<std::uint64_t> errors_ = 0;

    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<Slot> queue_;
    std::atomic<std::uint64_t> queued_ = 0;
    std::atomic<std::uint64_t> finished_ = 0;
    bool stopping_ = false;
    std::thread worker_;
};

}  // namespace colorlib::buffer
