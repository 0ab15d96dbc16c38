// Random reads of a large file, which no choice of colors can confine.
#include <algorithm>

#include "workloads/polluters/block_reader.hpp"
#include "workloads/random.hpp"

namespace corun::workloads {
namespace {

class Randread final : public BlockReader {
public:
    Randread(const Spec& spec, const Context& context)
        : BlockReader(spec, context), seed_(context.seed) {}

private:
    [[nodiscard]] std::vector<std::uint32_t> order(std::uint32_t blocks) const override {
        Random random(seed_);
        std::vector<std::uint32_t> reads(blocks);
        std::ranges::generate(reads, [&] { return random.below(blocks); });
        return reads;
    }

    std::uint64_t seed_;
};

}  // namespace

Kind randread_kind() {
    return one_file_kind("randread", "random 4 KiB reads of one large file", construct<Randread>);
}

}  // namespace corun::workloads
