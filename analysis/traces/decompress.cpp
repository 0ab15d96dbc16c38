#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include <array>

#include "analysis/traces/decode.hpp"
#include "support/error.hpp"

namespace corun::traces {
namespace {

using namespace std::string_view_literals;

/// Feeds a library's streaming decoder. Archives that follow one another read as one.
class Decompressor : public ByteSource {
public:
    Decompressor(Input input, const char* format) : input_(std::move(input)), format_(format) {}

    std::size_t read(std::span<char> out) final {
        while (true) {
            const std::string_view in = input_.peek(1);
            if (in.empty() && complete_) {
                return 0;
            }
            const Step done = step(in, out);
            input_.consume(done.consumed);
            complete_ = done.complete;
            if (done.produced > 0) {
                return done.produced;
            }
            if (in.empty() && !complete_) {
                damaged("it ends early");
            }
        }
    }

protected:
    struct Step {
        std::size_t consumed = 0;
        std::size_t produced = 0;
        bool complete = false;  // An archive ends here.
    };

    virtual Step step(std::string_view in, std::span<char> out) = 0;

    [[noreturn]] void damaged(std::string_view cause, std::size_t consumed = 0) const {
        refuse(
            "{}, offset {}: the {} data is truncated or damaged ({}); fetch or compress it again",
            input_.name(), input_.offset() + consumed, format_, cause);
    }

private:
    Input input_;
    const char* format_;
    bool complete_ = false;
};

class Zstd final : public Decompressor {
public:
    explicit Zstd(Input input) : Decompressor(std::move(input), "zstd") {
        if (!context_) {
            throw std::bad_alloc();
        }
        // Published traces are often packed with --long=31.
        ZSTD_DCtx_setParameter(context_.get(), ZSTD_d_windowLogMax, 31);
    }

private:
    Step step(std::string_view in, std::span<char> out) override {
        ZSTD_inBuffer from{in.data(), in.size(), 0};
        ZSTD_outBuffer to{out.data(), out.size(), 0};
        const std::size_t result = ZSTD_decompressStream(context_.get(), &to, &from);
        if (ZSTD_isError(result) != 0) {
            damaged(ZSTD_getErrorName(result), from.pos);
        }
        return {from.pos, to.pos, result == 0};
    }

    std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

class Gzip final : public Decompressor {
public:
    explicit Gzip(Input input) : Decompressor(std::move(input), "gzip") {
        constexpr int gzip_header = 16;
        if (inflateInit2(&stream_, MAX_WBITS + gzip_header) != Z_OK) {
            throw std::bad_alloc();
        }
    }
    Gzip(const Gzip&) = delete;
    Gzip& operator=(const Gzip&) = delete;
    ~Gzip() override { inflateEnd(&stream_); }

private:
    Step step(std::string_view in, std::span<char> out) override {
        stream_.next_in = reinterpret_cast<const Bytef*>(in.data());
        stream_.avail_in = static_cast<uInt>(in.size());
        stream_.next_out = reinterpret_cast<Bytef*>(out.data());
        stream_.avail_out = static_cast<uInt>(out.size());
        const int result = inflate(&stream_, Z_NO_FLUSH);
        const Step done{in.size() - stream_.avail_in, out.size() - stream_.avail_out,
                        result == Z_STREAM_END};
        if (done.complete) {
            inflateReset(&stream_);
        } else if (result != Z_OK && result != Z_BUF_ERROR) {
            damaged(stream_.msg != nullptr ? stream_.msg : zError(result), done.consumed);
        }
        return done;
    }

    z_stream stream_{};
};

struct Foreign {
    std::string_view magic;
    std::string_view advice;
};

constexpr auto foreign = std::to_array<Foreign>({
    {"\xFD\x37zXZ\0"sv, "is compressed with xz; pipe it through xzcat, and give - as the trace"},
    {"BZh91AY&SY", "is compressed with bzip2; pipe it through bzcat, and give - as the trace"},
    {"\x04\x22\x4D\x18", "is compressed with lz4; pipe it through lz4cat, and give - as the trace"},
    {"PK\x03\x04", "is a zip archive or a workbook; unpack it, or save it as CSV"},
    {"\xD0\xCF\x11\xE0\xA1\xB1", "is a workbook; save it as CSV"},
});

template <class Decoder>
Input wrap(Input input) {
    std::string name = input.name();
    return {std::make_unique<Decoder>(std::move(input)), std::move(name)};
}

}  // namespace

Input decompress(Input input, std::vector<std::string>& steps) {
    const std::string_view head = input.peek(16);
    // The second is the skippable frame that pzstd starts with.
    if (head.starts_with("\x28\xB5\x2F\xFD") || head.starts_with("\x50\x2A\x4D\x18")) {
        steps.emplace_back("zstd");
        return wrap<Zstd>(std::move(input));
    }
    if (head.starts_with("\x1F\x8B\x08")) {
        steps.emplace_back("gzip");
        return wrap<Gzip>(std::move(input));
    }
    for (const auto& [magic, advice] : foreign) {
        if (head.starts_with(magic)) {
            refuse("{} {}", input.name(), advice);
        }
    }
    return input;
}

}  // namespace corun::traces
