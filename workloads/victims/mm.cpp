// SciMark2's sparse multiplication: y = A x, with A in compressed rows. Each row has ten entries,
// evenly spaced from the first column to the diagonal.
#include <algorithm>

#include "support/error.hpp"
#include "workloads/random.hpp"
#include "workloads/victims/victim.hpp"

namespace corun::workloads {
namespace {

constexpr std::size_t row_entries = 10;
/// Each entry and the row itself have an index and a value; x has one more value.
constexpr std::size_t row_bytes =
    (row_entries + 1) * (sizeof(std::uint32_t) + sizeof(double)) + sizeof(double);

class Mm final : public Victim {
public:
    Mm(const Spec& spec, const Context& context)
        : y_(allocate<double>(number_of(spec, "size") / row_bytes)),
          x_(allocate<double>(y_.size())),
          values_(allocate<double>(y_.size() * row_entries)),
          columns_(allocate<std::uint32_t>(values_.size())),
          row_starts_(allocate<std::uint32_t>(y_.size() + 1)),
          seed_(Random::mix(context.seed)) {}

    void load() override {
        for (std::size_t row = 0; row < y_.size(); ++row) {
            x_[row] = whole_number(row);
            row_starts_[row + 1] = static_cast<std::uint32_t>((row + 1) * row_entries);
        }
        for (std::size_t entry = 0; entry < values_.size(); ++entry) {
            values_[entry] = whole_number(~entry);
            columns_[entry] = column_of(entry);
        }
        multiply();
    }

    void prepare() override { std::ranges::fill(y_, 0.0); }

    void run() override {
        constexpr std::size_t instructions_per_entry = 8;
        for (auto left = sweeps_per_pass(values_.size() * instructions_per_entry); left > 0;
             --left) {
            multiply();
        }
    }

    /// All values are small whole numbers, so integers give the exact product.
    void check() override {
        for (std::size_t row = 0; row < y_.size(); ++row) {
            int sum = 0;
            for (auto entry = row * row_entries; entry < (row + 1) * row_entries; ++entry) {
                sum += whole_number(~entry) * whole_number(column_of(entry));
            }
            if (y_[row] != sum) {
                fail("mm computed {} for row {} instead of {}", y_[row], row, sum);
            }
        }
    }

private:
    [[nodiscard]] int whole_number(std::uint64_t index) const {
        return 1 + static_cast<int>(Random::mix(seed_ + index) % 1024);
    }

    static std::uint32_t column_of(std::size_t entry) {
        const std::size_t step = std::max<std::size_t>(entry / row_entries / row_entries, 1);
        return static_cast<std::uint32_t>(entry % row_entries * step);
    }

    /// Not inlined, so that no compiler finds that one sweep would do.
    [[gnu::noinline]] void multiply() {
        for (std::size_t row = 0; row < y_.size(); ++row) {
            double sum = 0;
            for (std::size_t entry = row_starts_[row]; entry < row_starts_[row + 1]; ++entry) {
                sum += values_[entry] * x_[columns_[entry]];
            }
            y_[row] = sum;
        }
    }

    std::span<double> y_;
    std::span<double> x_;
    std::span<double> values_;
    std::span<std::uint32_t> columns_;
    std::span<std::uint32_t> row_starts_;
    std::uint64_t seed_;
};

}  // namespace

Kind mm_kind() {
    return victim_kind("mm", "sparse matrix multiplication, in compressed rows", construct<Mm>);
}

}  // namespace corun::workloads
