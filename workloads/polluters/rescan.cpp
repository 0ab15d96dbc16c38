// Repeated scans of a file that would fit in the cache, were it not confined to a few colors.
#include <algorithm>

#include "workloads/polluters/block_reader.hpp"
#include "workloads/polluters/file_set.hpp"

namespace corun::workloads {
namespace {

constexpr std::uint32_t reads_per_pass = 64 * MiB / page_bytes;

class Rescan final : public BlockReader {
public:
    Rescan(const Spec& spec, const Context& context) : BlockReader(spec, context) {}

private:
    [[nodiscard]] std::vector<std::uint32_t> order(std::uint32_t blocks) const override {
        const std::size_t scans = std::max(reads_per_pass / blocks, 2U);
        std::vector<std::uint32_t> reads(scans * blocks);
        std::ranges::generate(reads, [&, read = 0U]() mutable { return read++ % blocks; });
        return reads;
    }
};

/// The paper's files are 3.4 MiB for a cache of 4, and 7.4 MiB for one of 8.
std::uint64_t nearly_the_cache(std::uint64_t llc_bytes) {
    return llc_bytes - std::min(616 * KiB, llc_bytes / 4);
}

}  // namespace

Kind rescan_kind() {
    Kind kind =
        one_file_kind("rescan", "repeated scans of a file that fits in the LLC", construct<Rescan>);
    kind.role = Role::both;
    kind.settings.at(0).help = "the file (the LLC less 0.6MiB)";
    kind.complete = [common = kind.complete](Spec& spec, const Sharing& sharing) {
        if (!reads_user_files(spec)) {
            default_size(spec, "size", nearly_the_cache(sharing.llc_bytes));
        }
        common(spec, sharing);
    };
    return kind;
}

}  // namespace corun::workloads
