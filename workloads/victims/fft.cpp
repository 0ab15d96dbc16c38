// SciMark2's FFT: complex, one-dimensional, radix 2 and in place, forward and back.
//
// A length must be a power of two, but a working set need not be. The longest signal that fits
// with its table of roots comes first, and ever shorter ones fill what is left.
#include <bit>
#include <cmath>
#include <numbers>

#include "support/error.hpp"
#include "workloads/random.hpp"
#include "workloads/victims/victim.hpp"

namespace corun::workloads {
namespace {

/// Unlike std::complex, multiplies without a library call for infinities.
struct Complex {
    double re;
    double im;

    Complex operator+(Complex other) const { return {re + other.re, im + other.im}; }
    Complex operator-(Complex other) const { return {re - other.re, im - other.im}; }
    Complex operator*(Complex other) const {
        return {re * other.re - im * other.im, re * other.im + im * other.re};
    }
    [[nodiscard]] bool near(Complex other, double tolerance) const {
        return std::abs(re - other.re) < tolerance && std::abs(im - other.im) < tolerance;
    }
};

void reverse_bits(std::span<Complex> signal) {
    std::size_t mirror = 0;
    for (std::size_t index = 1; index < signal.size(); ++index) {
        std::size_t bit = signal.size() / 2;
        for (; (mirror & bit) != 0; bit /= 2) {
            mirror ^= bit;
        }
        mirror |= bit;
        if (index < mirror) {
            std::swap(signal[index], signal[mirror]);
        }
    }
}

class Fft final : public Victim {
public:
    Fft(const Spec& spec, const Context& context) : seed_(context.seed) {
        const std::size_t total = number_of(spec, "size") / sizeof(Complex);
        const std::size_t longest = std::bit_floor(total * 2 / 3);
        samples_ = allocate<Complex>(total - longest / 2);
        roots_ = allocate<Complex>(longest / 2);
        for (std::span<Complex> rest = samples_; !rest.empty();) {
            signals_.push_back(rest.first(std::min(std::bit_floor(rest.size()), longest)));
            rest = rest.subspan(signals_.back().size());
        }
    }

    void load() override {
        const double step = -std::numbers::pi / static_cast<double>(roots_.size());
        for (std::size_t k = 0; k < roots_.size(); ++k) {
            const double angle = step * static_cast<double>(k);
            roots_[k] = {std::cos(angle), std::sin(angle)};
        }
        prepare();
        for (std::size_t k = 0; k < roots_.size(); ++k) {
            expected_bin_ = expected_bin_ + (samples_[k] - samples_[k + roots_.size()]) * roots_[k];
        }
        round_trip(signals_.back().first(std::min<std::size_t>(signals_.back().size(), 1024)));
    }

    void prepare() override {
        Random random(seed_);
        for (Complex& sample : samples_) {
            sample = {random.real(), random.real()};
        }
        bin_ = {};
    }

    void run() override {
        constexpr std::size_t instructions_per_butterfly = 22;
        const std::size_t butterflies = samples_.size() / 2 * std::bit_width(roots_.size());
        const std::size_t transforms = sweeps_per_pass(butterflies * instructions_per_butterfly);
        for (std::size_t left = transforms / 2; left > 0; --left) {
            for (const std::span<Complex> signal : signals_) {
                round_trip(signal);
            }
        }
    }

    /// Doing nothing would also give the signal back, so one bin is checked against its definition.
    void check() override {
        Random random(seed_);
        for (const Complex& sample : samples_) {
            if (!sample.near({random.real(), random.real()}, 1e-9)) {
                fail("fft and its inverse did not give the signal back");
            }
        }
        if (!bin_.near(expected_bin_, 1e-6)) {
            fail("fft computed a wrong spectrum");
        }
    }

private:
    void transform(std::span<Complex> signal) const {
        reverse_bits(signal);
        for (std::size_t half = 1; half < signal.size(); half *= 2) {
            const std::size_t stride = roots_.size() / half;
            for (std::size_t start = 0; start < signal.size(); start += 2 * half) {
                for (std::size_t k = 0; k < half; ++k) {
                    const Complex even = signal[start + k];
                    const Complex odd = signal[start + half + k] * roots_[k * stride];
                    signal[start + k] = even + odd;
                    signal[start + half + k] = even - odd;
                }
            }
        }
    }

    /// The inverse is the same transform between two conjugations.
    void round_trip(std::span<Complex> signal) {
        const auto conjugate = [signal](double scale) {
            for (Complex& sample : signal) {
                sample = {sample.re * scale, sample.im * -scale};
            }
        };
        transform(signal);
        if (signal.data() == samples_.data()) {
            bin_ = signal[1];
        }
        conjugate(1);
        transform(signal);
        conjugate(1 / static_cast<double>(signal.size()));
    }

    std::span<Complex> samples_;
    std::span<Complex> roots_;
    std::vector<std::span<Complex>> signals_;
    std::uint64_t seed_;
    Complex bin_{};  ///< the first signal's lowest frequency
    Complex expected_bin_{};
};

}  // namespace

Kind fft_kind() {
    return victim_kind("fft", "complex fast Fourier transform and its inverse", construct<Fft>);
}

}  // namespace corun::workloads
