#pragma once

#include <zstd.h>

#include <memory>
#include <span>
#include <vector>

#include "analysis/model/event.hpp"
#include "support/file.hpp"

namespace corun::model {

/// Reads a recording over and over, in bounded memory.
class RecordingReader {
public:
    explicit RecordingReader(const fs::path& path);

    /// The next events, valid until the next call. Empty at the end of a pass, after which the next
    /// pass begins. Throws Error if the recording is damaged or cut short.
    std::span<const Event> next();

private:
    void decompress();
    void rewind();

    fs::path path_;
    Fd file_;
    std::unique_ptr<ZSTD_DCtx, std::size_t (*)(ZSTD_DCtx*)> zstd_{ZSTD_createDCtx(), ZSTD_freeDCtx};
    std::vector<char> compressed_ = std::vector<char>(ZSTD_DStreamInSize());
    ZSTD_inBuffer in_{};
    std::vector<Event> events_;
    std::uint32_t last_line_ = 0;
    bool at_end_ = false;
};

}  // namespace corun::model
