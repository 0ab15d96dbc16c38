// SciMark2's SOR: successive over-relaxation on a square grid, with a factor of 1.25.
//
// The grid starts as an eigenvector of the iteration, so its state after any number of sweeps is
// known in closed form. With m = cos(pi h), the eigenvalue r * r has r * r + w - 1 = r w m, and
// the eigenvector is f(i) f(j), where f(i) = pow(r, i) sin(pi h i).
#include <cmath>
#include <numbers>

#include "support/error.hpp"
#include "workloads/victims/victim.hpp"

namespace corun::workloads {
namespace {

constexpr double omega = 1.25;
constexpr std::size_t instructions_per_point = 12;
/// Keeps a small grid, which converges fast, clear of denormal numbers.
constexpr std::size_t most_sweeps = 4000;

class Sor final : public Victim {
public:
    Sor(const Spec& spec, const Context& /*context*/)
        : side_(matrix_side(number_of(spec, "size"))),
          grid_(allocate<double>(side_ * side_)),
          sweeps_(std::min(sweeps_per_pass(grid_.size() * instructions_per_point), most_sweeps)),
          profile_(side_) {
        const double angle = std::numbers::pi / static_cast<double>(side_ - 1);
        const double half = omega * std::cos(angle) / 2;
        const double root = half + std::sqrt(half * half - (omega - 1));
        for (std::size_t i = 1; i + 1 < side_; ++i) {
            profile_[i] = std::pow(root, i) * std::sin(angle * static_cast<double>(i));
        }
        decay_ = std::pow(root, 2 * sweeps_);
    }

    void load() override {
        prepare();
        relax();
    }

    void prepare() override {
        for (std::size_t i = 0; i < side_; ++i) {
            for (std::size_t j = 0; j < side_; ++j) {
                grid_[i * side_ + j] = profile_[i] * profile_[j];
            }
        }
    }

    void run() override {
        for (std::size_t sweep = 0; sweep < sweeps_; ++sweep) {
            relax();
        }
    }

    void check() override {
        for (std::size_t i = 0; i < side_; ++i) {
            for (std::size_t j = 0; j < side_; ++j) {
                const double error = grid_[i * side_ + j] - decay_ * profile_[i] * profile_[j];
                if (std::isnan(error) || std::abs(error) > 1e-9 * decay_) {
                    fail("sor misses the exact solution at ({}, {}) by {}", i, j, error);
                }
            }
        }
    }

private:
    void relax() {
        for (std::size_t i = 1; i + 1 < side_; ++i) {
            double* row = &grid_[i * side_];
            const double* above = row - side_;
            const double* below = row + side_;
            for (std::size_t j = 1; j + 1 < side_; ++j) {
                const double around = above[j] + below[j] + row[j + 1] + row[j - 1];
                row[j] = omega / 4 * around + (1 - omega) * row[j];
            }
        }
    }

    std::size_t side_;
    std::span<double> grid_;
    std::size_t sweeps_;
    std::vector<double> profile_;
    double decay_ = 0;  ///< what a pass multiplies the grid by
};

}  // namespace

Kind sor_kind() {
    return victim_kind("sor", "successive over-relaxation on a square grid", construct<Sor>);
}

}  // namespace corun::workloads
