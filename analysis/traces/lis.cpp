// A line is: first block, block count, an unused field, request number.
#include "analysis/traces/readers.hpp"
#include "support/error.hpp"

namespace corun::traces {
namespace {

constexpr std::uint64_t block_bytes = 512;

class LisTrace final : public Trace {
public:
    LisTrace(Lines lines, std::uint64_t size) : lines_(std::move(lines)), size_(size) {}

    std::size_t read(std::span<Request> batch) override {
        std::size_t count = 0;
        while (count < batch.size() && (left_ > 0 || next_run())) {
            for (; left_ > 0 && count < batch.size(); --left_) {
                batch[count++] = {.id = block_++, .size = size_};
            }
        }
        return count;
    }

private:
    bool next_run() {
        const auto line = lines_.next();
        if (!line) {
            return false;
        }
        const bool whole = split_fields(*line, any_blanks, fields_) && fields_.size() == 4;
        const auto first = whole ? parse_decimal(fields_[0]) : std::nullopt;
        const auto count = whole ? parse_decimal(fields_[1]) : std::nullopt;
        if (!first || !count) {
            lines_.refuse_line(excerpt(*line) +
                               " is not a .lis line; it must be four whole numbers below 2^64: "
                               "first block, count, unused, request number");
        }
        if (*count > largest_lis_count) {
            lines_.refuse_line(
                fmt::format("the count is {}, and the limit is {}; split the request", *count,
                            largest_lis_count));
        }
        if (*count > 0 && *first + (*count - 1) < *first) {
            lines_.refuse_line("its blocks run past 2^64 - 1; lower the first block or the count");
        }
        block_ = *first;
        left_ = *count;
        return true;
    }

    Lines lines_;
    std::uint64_t size_;
    std::vector<std::string_view> fields_;
    std::uint64_t block_ = 0;
    std::uint64_t left_ = 0;
};

}  // namespace

std::unique_ptr<Trace> read_lis(Lines lines, const TraceOptions& options) {
    return std::make_unique<LisTrace>(std::move(lines), options.entry_size.value_or(block_bytes));
}

}  // namespace corun::traces
