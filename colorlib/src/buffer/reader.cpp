#include "buffer/reader.hpp"

#include "buffer/transfer.hpp"

#include <algorithm>

namespace colorlib::buffer {

Reader::~Reader() {
    if (worker_.joinable()) {
        std::unique_lock lock(mutex_);
        stopping_ = true;
        changed_.notify_all();
        lock.unlock();
        worker_.join();
    }
}

int Reader::fill(std::span<const Slot> run, Contents contents) noexcept {
    if (const int error = transfer(pool_, run, Direction::read); error != 0) {
        ++errors_;
        return error;
    }
    blocks_read_ += run.size();
    for (const Slot slot : run) {
        pool_.head(slot).contents = contents;
    }
    return 0;
}

void Reader::discard(std::span<const Slot> run) noexcept {
    const auto lock = pool_.lock();
    for (const Slot slot : run) {
        pool_.discard(lock, slot);
    }
}

void Reader::read(std::span<const Slot> run) {
    if (const int error = fill(run, Contents::used); error != 0) {
        const std::string name = name_block(pool_, run.front());
        discard(run);
        throw IoError("cannot read " + name, error, "nothing was cached, so it can be tried again");
    }
}

std::size_t Reader::room() const noexcept {
    const std::uint64_t finished = finished_;
    const std::uint64_t limit = pool_.size() / 4;
    return limit - std::min(queued_ - finished, limit);
}

void Reader::read_ahead(std::span<const Slot> slots) {
    if (slots.empty()) {
        return;
    }
    try {
        const std::lock_guard lock(mutex_);
        if (!worker_.joinable()) {
            worker_ = std::thread([this] { work(); });
        }
        queue_.insert(queue_.end(), slots.begin(), slots.end());
        queued_ += slots.size();
        changed_.notify_all();
    } catch (const std::exception&) {
        discard(slots);  // Without a thread or memory for it, reading ahead is not worth an error.
    }
}

void Reader::drain() {
    std::unique_lock lock(mutex_);
    const std::uint64_t goal = queued_;
    changed_.wait(lock, [&] { return finished_ >= goal; });
}

// Gives 0 when it is time to stop.
std::size_t Reader::next_run(std::span<Slot> run) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return stopping_ || !queue_.empty(); });
    const Directory& directory = pool_.directory();
    std::size_t length = 0;
    while (!queue_.empty() && length < run.size() &&
           (length == 0 || directory.key(queue_.front()) == directory.key(run[0]) + length)) {
        run[length++] = queue_.front();
        queue_.pop_front();
    }
    return length;
}

void Reader::work() {
    std::array<Slot, longest_run> storage{};
    while (const std::size_t length = next_run(storage)) {
        const std::span<const Slot> run(storage.data(), length);
        if (fill(run, Contents::unused) != 0) {
            discard(run);
        } else {
            for (const Slot slot : run) {
                pool_.release(slot, Mode::exclusive, Purpose::upkeep);
            }
        }
        const std::lock_guard lock(mutex_);
        finished_ += length;
        changed_.notify_all();
    }
}

void Reader::add_to(BufferCacheStats& stats) const noexcept {
    stats.blocks_read = blocks_read_;
    stats.blocks_read_ahead = queued_;
    stats.read_errors = errors_;
}

}  // namespace colorlib::buffer
