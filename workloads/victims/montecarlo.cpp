// SciMark2's Monte Carlo integration of the circle. It stores nothing, which makes it the control:
// no polluter should slow it down.
#include <cmath>
#include <numbers>

#include "support/error.hpp"
#include "workloads/kind.hpp"
#include "workloads/random.hpp"

namespace corun::workloads {
namespace {

class MonteCarlo final : public Workload {
public:
    MonteCarlo(const Spec& spec, const Context& context)
        : points_(number_of(spec, "size") / (2 * sizeof(double))), random_(context.seed) {}

    void load() override { throw_points(1000); }
    void prepare() override { inside_ = 0; }
    void run() override { throw_points(points_); }

    /// Chance exceeds seven standard deviations less than once in 10^11 passes.
    void check() override {
        constexpr double share = std::numbers::pi / 4;
        const auto points = static_cast<double>(points_);
        const double estimate = static_cast<double>(inside_) / points;
        if (std::abs(estimate - share) > 7 * std::sqrt(share * (1 - share) / points)) {
            fail("montecarlo estimated pi as {} from {} points", 4 * estimate, points_);
        }
    }

private:
    void throw_points(std::uint64_t count) {
        Random random = random_;
        std::uint64_t inside = 0;
        for (; count > 0; --count) {
            const double x = random.real();
            const double y = random.real();
            inside += x * x + y * y <= 1 ? 1 : 0;
        }
        random_ = random;
        inside_ = inside;
    }

    std::uint64_t points_;
    Random random_;
    std::uint64_t inside_ = 0;
};

}  // namespace

Kind montecarlo_kind() {
    return {.name = "montecarlo",
            .summary = "Monte Carlo estimate of pi: a control with no working set",
            .role = Role::control,
            .settings = {size_setting("size", "the random numbers that a pass draws", 4 * KiB,
                                      64 * GiB, "12MiB")},
            .needs = [](const Spec&) { return Needs{}; },
            .make = construct<MonteCarlo>};
}

}  // namespace corun::workloads
