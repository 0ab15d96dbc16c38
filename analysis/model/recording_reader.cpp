#include "analysis/model/recording_reader.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "support/error.hpp"
#include "support/interrupt.hpp"

namespace corun::model {

RecordingReader::RecordingReader(const fs::path& path)
    : path_(path), file_(open_file(path, O_RDONLY)) {}

std::span<const Event> RecordingReader::next() {
    check_interrupt();
    if (at_end_) {
        events_.clear();
    } else {
        decompress();
    }
    if (events_.empty()) {
        rewind();
    }
    return events_;
}

void RecordingReader::decompress() {
    events_.resize(ZSTD_DStreamOutSize() / sizeof(Event));
    ZSTD_outBuffer out{events_.data(), events_.size() * sizeof(Event), 0};
    while (out.pos < out.size && !at_end_) {
        if (in_.pos == in_.size) {
            in_ = {compressed_.data(), read_some(file_.get(), compressed_, path_.native()), 0};
        }
        const std::size_t before = out.pos;
        const std::size_t left = ZSTD_decompressStream(zstd_.get(), &out, &in_);
        if (ZSTD_isError(left) != 0 || (left != 0 && in_.size == 0 && out.pos == before)) {
            fail("the recording {} is damaged or cut short", path_.string());
        }
        at_end_ = left == 0;
    }
    events_.resize(out.pos / sizeof(Event));
    std::uint32_t line = last_line_;
    for (Event& event : events_) {
        line += event.line;
        event.line = line;
    }
    last_line_ = line;
}

void RecordingReader::rewind() {
    lseek(file_.get(), 0, SEEK_SET);
    in_ = {};
    last_line_ = 0;
    at_end_ = false;
}

}  // namespace corun::model
