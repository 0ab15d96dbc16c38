#include "analysis/model/recording_writer.hpp"

#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace corun::model {

RecordingWriter::RecordingWriter(int fd) : fd_(fd) {
    // Time matters more than space here: the guest waits while this runs.
    ZSTD_CCtx_setParameter(zstd_.get(), ZSTD_c_compressionLevel, -1);
}

void RecordingWriter::compress(ZSTD_EndDirective directive) {
    ZSTD_inBuffer in{pending_.data(), count_ * sizeof(Event), 0};
    for (bool done = false; !done;) {
        ZSTD_outBuffer out{compressed_.data(), compressed_.size(), 0};
        const std::size_t left = ZSTD_compressStream2(zstd_.get(), &out, &in, directive);
        if (ZSTD_isError(left) != 0) {
            throw std::system_error(EIO, std::generic_category(), ZSTD_getErrorName(left));
        }
        for (std::size_t written = 0; written < out.pos;) {
            const ssize_t count = write(fd_, &compressed_[written], out.pos - written);
            if (count < 0 && errno != EINTR) {
                throw std::system_error(errno, std::generic_category(), "cannot write a recording");
            }
            written += static_cast<std::size_t>(std::max<ssize_t>(count, 0));
        }
        done = directive == ZSTD_e_end ? left == 0 : in.pos == in.size;
    }
    count_ = 0;
}

}  // namespace corun::model
