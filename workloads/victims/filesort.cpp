// Blocked mergesort of a file of 32-byte records: read it, sort each block while it is in the
// cache, and merge the blocks back into the file. It pollutes while it reads and writes, and
// suffers while it sorts.
#include <fcntl.h>
#include <unistd.h>

#include <queue>

#include "workloads/page_cache.hpp"
#include "workloads/victims/records.hpp"
#include "workloads/victims/victim.hpp"

namespace corun::workloads {
namespace {

using Records = std::span<Record<32>>;

class Filesort final : public Victim {
public:
    Filesort(const Spec& spec, const Context& context)
        : records_(allocate<Record<32>>(number_of(spec, "size") / 32)),
          spare_(allocate<Record<32>>(number_of(spec, "block") / 32)),
          path_(context.scratch / "records"),
          seed_(context.seed) {}

    void load() override {
        std::ranges::fill(spare_, Record<32>{});
        checksum_ = fill_records(records_, seed_);
        file_ = open_file(path_, O_RDWR | O_CREAT | O_TRUNC);
        write(records_);
    }

    void prepare() override { order_.key = (order_.key + 1) % records_[0].size(); }

    void run() override {
        read();
        merge_into_file(sort_blocks());
    }

    void check() override {
        read();
        check_sorted(records_, order_, checksum_, "filesort");
    }

    [[nodiscard]] std::vector<fs::path> files() const override { return {path_}; }

private:
    void read() { read_exactly(file_, 0, std::as_writable_bytes(records_), path_); }

    void write(Records records) {
        const std::string_view bytes(reinterpret_cast<const char*>(records.data()),
                                     records.size_bytes());
        write_all(file_.get(), bytes, path_.native());
    }

    std::vector<Records> sort_blocks() {
        std::vector<Records> blocks;
        for (Records rest = records_; !rest.empty(); rest = rest.subspan(blocks.back().size())) {
            const Records block = rest.first(std::min(spare_.size(), rest.size()));
            const Records sorted = merge_sort(block, spare_.first(block.size()), order_);
            if (sorted.data() != block.data()) {
                std::ranges::copy(sorted, block.begin());
            }
            blocks.push_back(block);
        }
        return blocks;
    }

    void merge_into_file(std::vector<Records> blocks) {
        const auto later = [order = order_](Records a, Records b) { return order(b[0], a[0]); };
        std::priority_queue heads(later, std::move(blocks));
        lseek(file_.get(), 0, SEEK_SET);
        while (!heads.empty()) {
            std::size_t filled = 0;
            for (; filled < spare_.size() && !heads.empty(); ++filled) {
                const Records block = heads.top();
                heads.pop();
                spare_[filled] = block[0];
                if (block.size() > 1) {
                    heads.push(block.subspan(1));
                }
            }
            write(spare_.first(filled));
        }
    }

    Records records_;
    Records spare_;  ///< one block
    fs::path path_;
    Fd file_;
    std::uint64_t seed_;
    std::uint64_t checksum_ = 0;
    ByKey order_;
};

void complete(Spec& spec, const Sharing& /*sharing*/) {
    default_size(spec, "block", std::min(512 * KiB, number_of(spec, "size")));
    if (number_of(spec, "block") > number_of(spec, "size")) {
        refuse("filesort:block = {}; it must be at most the size, {}", text_of(spec, "block"),
               text_of(spec, "size"));
    }
}

Needs filesort_needs(const Spec& spec) {
    const std::uint64_t bytes = number_of(spec, "size");
    return {.memory_bytes = 2 * bytes + number_of(spec, "block"), .written_bytes = bytes};
}

}  // namespace

Kind filesort_kind() {
    return {.name = "filesort",
            .summary = "blocked mergesort of a file of 32-byte records",
            .role = Role::both,
            .settings = {size_setting("size", "the file", 4 * KiB, 16 * GiB, "32MiB"),
                         size_setting("block", "what is sorted at a time (512KiB)", 4 * KiB, GiB)},
            .complete = complete,
            .needs = filesort_needs,
            .make = construct<Filesort>};
}

}  // namespace corun::workloads
