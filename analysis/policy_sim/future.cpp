// An oracleGeneral trace states its own next accesses, but they are wrong once such traces have
// been joined or edited. So they are always worked out, by a pass from the end to the start.
#include "analysis/policy_sim/future.hpp"

#include <colorlib/detail/id_index.hpp>

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "support/error.hpp"
#include "support/interrupt.hpp"
#include "support/number.hpp"

namespace corun::replay {
namespace {

using colorlib::Request;

constexpr std::size_t chunk_requests = 8192;

class NextUses {
public:
    /// `first` is the index of the chunk's first request. Chunks come last to first.
    void annotate(std::span<Request> chunk, std::uint64_t first) {
        constexpr std::size_t lookahead = 8;
        for (std::size_t index = chunk.size(); index-- > 0;) {
            index_.prefetch(chunk[index - std::min(index, lookahead)].id);
            colorlib::Slot slot = index_.find(chunk[index].id);
            if (slot == colorlib::no_slot) {
                slot = index_.insert(chunk[index].id);
                uses_.push_back(colorlib::never);
            }
            chunk[index].next_use = std::exchange(uses_[slot], first + index);
        }
    }

private:
    colorlib::detail::IdIndex index_;
    std::vector<std::uint64_t> uses_;
};

std::string temporary_folder() {
    const char* named = std::getenv("TMPDIR");
    return named != nullptr && *named != '\0' ? named : "/tmp";
}

/// Its folder is removed at once, so that nothing can be left behind.
Fd unnamed_file() try {
    return open_file(TempDir(temporary_folder()) / "trace", O_RDWR | O_CREAT);
} catch (const Error& error) {
    fail("opt needs a temporary file, but {}; name another folder in TMPDIR", error.what());
}

class SpooledTrace final : public traces::Trace {
public:
    explicit SpooledTrace(traces::Trace& trace) : file_(unnamed_file()) {
        std::vector<Request> storage(chunk_requests);
        while (const std::size_t count = trace.read(storage)) {
            transfer(pwrite, std::span(storage).first(count), length_);
            length_ += count;
        }
        NextUses uses;
        for (std::uint64_t end = length_; end > 0;) {
            const auto chunk =
                std::span(storage).first(std::min<std::uint64_t>(end, storage.size()));
            end -= chunk.size();
            transfer(pread, chunk, end);
            uses.annotate(chunk, end);
            transfer(pwrite, chunk, end);
        }
    }

    std::size_t read(std::span<Request> batch) override {
        batch = batch.first(std::min<std::uint64_t>(batch.size(), length_ - position_));
        transfer(pread, batch, position_);
        position_ += batch.size();
        return batch.size();
    }

private:
    template <class Call>
    void transfer(Call call, std::span<Request> requests, std::uint64_t first) const {
        std::span<std::byte> bytes = std::as_writable_bytes(requests);
        auto offset = static_cast<off_t>(first * sizeof(Request));
        while (!bytes.empty()) {
            check_interrupt();
            const ssize_t done = call(file_.get(), bytes.data(), bytes.size(), offset);
            if (done <= 0) {
                const std::string cause = std::generic_category().message(done < 0 ? errno : EIO);
                fail(
                    "opt's temporary file in {} failed at {}: {}. It takes {} bytes a request; "
                    "name a folder with more room in TMPDIR, give --sample, or leave out opt",
                    temporary_folder(), approximate_size(static_cast<std::uint64_t>(offset)), cause,
                    sizeof(Request));
            }
            bytes = bytes.subspan(static_cast<std::size_t>(done));
            offset += done;
        }
    }

    Fd file_;
    std::uint64_t length_ = 0;
    std::uint64_t position_ = 0;
};

}  // namespace

void add_future(std::span<Request> requests) {
    NextUses().annotate(requests, 0);
}

std::unique_ptr<traces::Trace> with_future(traces::Trace& trace) {
    return std::make_unique<SpooledTrace>(trace);
}

}  // namespace corun::replay
