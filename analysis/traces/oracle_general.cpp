// A record is, little-endian: u32 time, u64 id, u32 size, i64 index of the next access.
#include <endian.h>

#include <algorithm>
#include <cstring>

#include "analysis/traces/readers.hpp"
#include "support/error.hpp"

namespace corun::traces {
namespace {

constexpr std::size_t record_bytes = 24;

template <class Number>
Number load(const char* bytes) {
    Number value = 0;
    std::memcpy(&value, bytes, sizeof value);
    return value;
}

/// Writers mark "no next access" with a small negative number, or with the largest positive one.
bool is_plausible(std::uint64_t next_access) {
    return next_access + 2 < (std::uint64_t{1} << 48) || next_access == colorlib::never / 2;
}

class OracleGeneralTrace final : public Trace {
public:
    OracleGeneralTrace(Input input, const TraceOptions& options)
        : input_(std::move(input)), entry_size_(options.entry_size), guessed_(!options.format) {}

    std::size_t read(std::span<Request> batch) override {
        const std::string_view bytes = input_.peek(record_bytes);
        if (!bytes.empty() && bytes.size() < record_bytes) {
            refuse(
                "{}, offset {}: the trace is truncated, with {} bytes of a {}-byte oracleGeneral "
                "record; fetch it again, or cut it at that offset",
                input_.name(), input_.offset(), bytes.size(), record_bytes);
        }
        const std::size_t count = std::min(batch.size(), bytes.size() / record_bytes);
        for (std::size_t index = 0; index < count; ++index) {
            const char* record = bytes.data() + index * record_bytes;
            if (guessed_ && !is_plausible(le64toh(load<std::uint64_t>(record + 16)))) {
                refuse(
                    "{}, offset {}: this is neither text nor an oracleGeneral record; convert "
                    "the trace, or insist with --format",
                    input_.name(), input_.offset() + index * record_bytes);
            }
            batch[index] = {
                .id = le64toh(load<std::uint64_t>(record + 4)),
                .size = entry_size_.value_or(le32toh(load<std::uint32_t>(record + 12)))};
        }
        input_.consume(count * record_bytes);
        return count;
    }

private:
    Input input_;
    std::optional<std::uint64_t> entry_size_;
    bool guessed_;
};

}  // namespace

std::unique_ptr<Trace> read_oracle_general(Input input, const TraceOptions& options) {
    return std::make_unique<OracleGeneralTrace>(std::move(input), options);
}

}  // namespace corun::traces
