// Non-recursive two-way mergesort of 64-byte records.
#include "workloads/victims/records.hpp"
#include "workloads/victims/victim.hpp"

namespace corun::workloads {
namespace {

constexpr std::size_t instructions_per_move = 20;

class Mergesort final : public Victim {
public:
    Mergesort(const Spec& spec, const Context& context)
        : records_(allocate<Record<64>>(number_of(spec, "size") / 64)),
          spare_(allocate<Record<64>>(records_.size())),
          seed_(context.seed) {}

    void load() override {
        checksum_ = fill_records(records_, seed_);
        prepare();
        sort();
    }

    void prepare() override { order_.key = (order_.key + 1) % records_[0].size(); }

    void run() override {
        const std::size_t moves = records_.size() * std::bit_width(records_.size() - 1);
        sort();
        for (std::size_t left = sweeps_per_pass(moves * instructions_per_move); left > 1; --left) {
            prepare();
            sort();
        }
    }

    void check() override { check_sorted(records_, order_, checksum_, "mergesort"); }

private:
    void sort() {
        if (merge_sort(records_, spare_, order_).data() == spare_.data()) {
            std::swap(records_, spare_);
        }
    }

    std::span<Record<64>> records_;
    std::span<Record<64>> spare_;
    std::uint64_t seed_;
    std::uint64_t checksum_ = 0;
    ByKey order_;
};

}  // namespace

Kind mergesort_kind() {
    return victim_kind("mergesort", "non-recursive mergesort of 64-byte records",
                       construct<Mergesort>, "the array; the working set is twice that", 2);
}

}  // namespace corun::workloads
