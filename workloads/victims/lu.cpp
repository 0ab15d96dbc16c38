// SciMark2's LU: dense, in place, with partial pivoting.
//
// Each step eliminates one column and sweeps all that lies below and right of it. A whole
// factorization is cubic, so by default a pass is the first steps, which sweep the whole matrix.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/error.hpp"
#include "workloads/random.hpp"
#include "workloads/victims/victim.hpp"

namespace corun::workloads {
namespace {

constexpr std::size_t instructions_per_update = 7;

class Lu final : public Victim {
public:
    Lu(const Spec& spec, const Context& context)
        : side_(matrix_side(number_of(spec, "size"))),
          matrix_(allocate<double>(side_ * side_)),
          origins_(side_),
          seed_(Random::mix(context.seed)) {
        const std::size_t sweep = matrix_.size() * instructions_per_update;
        const bool whole = text_of(spec, "pass") == "whole";
        steps_ = whole ? side_ : std::min(sweeps_per_pass(sweep), side_);
        // A whole factorization costs as much as a third of `side_` full sweeps.
        repeats_ = steps_ == side_ ? sweeps_per_pass(sweep * side_ / 3) / 2 : 1;
    }

    void load() override {
        prepare();
        eliminate(0);
    }

    void prepare() override {
        std::iota(origins_.begin(), origins_.end(), 0);
        for (std::size_t i = 0; i < side_; ++i) {
            Random random(seed_ + i);
            std::ranges::generate(row(i), [&] { return random.real(); });
        }
    }

    void run() override {
        for (std::size_t repeat = 0; repeat < repeats_; ++repeat) {
            if (repeat > 0) {
                prepare();
            }
            for (std::size_t column = 0; column < steps_; ++column) {
                eliminate(column);
            }
        }
    }

    /// P A = L U must hold for the sums of the rows, which takes quadratic time. The part not yet
    /// eliminated counts as U.
    void check() override {
        std::vector<double> u_sums(side_);
        for (std::size_t i = 0; i < side_; ++i) {
            const std::span<double> l = row(i).first(std::min(i, steps_));
            const std::span<double> u = row(i).subspan(l.size());
            u_sums[i] = std::accumulate(u.begin(), u.end(), 0.0);
            double error = std::inner_product(l.begin(), l.end(), u_sums.begin(), u_sums[i]);
            Random random(seed_ + origins_[i]);
            for (std::size_t j = 0; j < side_; ++j) {
                error -= random.real();
            }
            if (std::isnan(error) || std::abs(error) > 1e-6) {
                fail("lu's factors miss row {} of the matrix by {}", origins_[i], error);
            }
        }
    }

private:
    [[nodiscard]] std::span<double> row(std::size_t i) const {
        return matrix_.subspan(i * side_, side_);
    }

    void eliminate(std::size_t column) {
        std::size_t best = column;
        for (std::size_t i = column + 1; i < side_; ++i) {
            if (std::abs(row(i)[column]) > std::abs(row(best)[column])) {
                best = i;
            }
        }
        const std::span<double> pivot = row(column);
        if (best != column) {
            std::ranges::swap_ranges(pivot, row(best));
            std::swap(origins_[column], origins_[best]);
        }
        for (std::size_t i = column + 1; i < side_; ++i) {
            const std::span<double> target = row(i);
            const double factor = target[column] /= pivot[column];
            for (std::size_t j = column + 1; j < side_; ++j) {
                target[j] -= factor * pivot[j];
            }
        }
    }

    std::size_t side_;
    std::span<double> matrix_;
    std::vector<std::size_t> origins_;  ///< where each row was before pivoting
    std::uint64_t seed_;
    std::size_t steps_ = 0;
    std::size_t repeats_ = 1;
};

}  // namespace

Kind lu_kind() {
    Kind kind = victim_kind("lu", "LU factorization of a dense matrix", construct<Lu>);
    kind.settings.push_back(
        choice_setting("pass", "the first columns, or the whole matrix", {"first", "whole"}));
    return kind;
}

}  // namespace corun::workloads
