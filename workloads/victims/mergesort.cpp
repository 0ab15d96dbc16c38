// Non-recursive two-way mergesort of 64-byte records.
//
// A record is eight independent random keys, and each sort uses the next one. So every sort finds
// its input in random order, and nothing has to be shuffled in between.
#include <algorithm>
#include <array>
#include <bit>

#include "support/error.hpp"
#include "workloads/random.hpp"
#include "workloads/victims/victim.hpp"

namespace corun::workloads {
namespace {

constexpr std::size_t keys = 8;
using Record = std::array<std::uint64_t, keys>;

class Mergesort final : public Victim {
public:
    Mergesort(const Spec& spec, const Context& context)
        : records_(allocate<Record>(number_of(spec, "size") / sizeof(Record))),
          spare_(allocate<Record>(records_.size())),
          seed_(context.seed) {}

    void load() override {
        Random random(seed_);
        for (Record& record : records_) {
            std::ranges::generate(record, [&] { return random.next(); });
        }
        checksum_ = checksum();
        sort();
    }

    void run() override {
        constexpr std::size_t instructions_per_move = 20;
        const std::size_t moves = records_.size() * std::bit_width(records_.size() - 1);
        for (std::size_t left = sweeps_per_pass(moves * instructions_per_move); left > 0; --left) {
            sort();
        }
    }

    void check() override {
        if (!std::ranges::is_sorted(records_, {}, [&](const Record& r) { return r[key_]; })) {
            fail("mergesort left its records out of order");
        }
        if (checksum() != checksum_) {
            fail("mergesort lost or damaged a record");
        }
    }

private:
    void sort() {
        key_ = (key_ + 1) % keys;
        const auto before = [key = key_](const Record& a, const Record& b) {
            return a[key] < b[key];
        };
        const std::size_t count = records_.size();
        Record* from = records_.data();
        Record* to = spare_.data();
        for (std::size_t width = 1; width < count; width *= 2) {
            for (std::size_t start = 0; start < count; start += 2 * width) {
                Record* middle = from + std::min(start + width, count);
                Record* end = from + std::min(start + 2 * width, count);
                std::merge(from + start, middle, middle, end, to + start, before);
            }
            std::swap(from, to);
        }
        if (from != records_.data()) {
            std::swap(records_, spare_);
        }
    }

    /// Independent of the records' order, but not of the order within one.
    [[nodiscard]] std::uint64_t checksum() const {
        std::uint64_t sum = 0;
        for (const Record& record : records_) {
            std::uint64_t hash = 0;
            for (const std::uint64_t key : record) {
                hash = std::rotl(hash, 7) + key;
            }
            sum += Random::mix(hash);
        }
        return sum;
    }

    std::span<Record> records_;
    std::span<Record> spare_;
    std::uint64_t seed_;
    std::uint64_t checksum_ = 0;
    std::size_t key_ = 0;
};

}  // namespace

Kind mergesort_kind() {
    return victim_kind("mergesort", "non-recursive mergesort of 64-byte records",
                       construct<Mergesort>, "the array; the working set is twice that", 2);
}

}  // namespace corun::workloads
