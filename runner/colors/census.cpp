#include "runner/colors/census.hpp"

#include <colorlib/color_masks.hpp>

#include <utility>

namespace corun::colors {

Census::Census(std::vector<std::uint64_t> masks)
    : masks_(std::move(masks)), counts_(std::size_t{1} << masks_.size()) {}

void Census::add(std::uint64_t physical_address) {
    const unsigned color = colorlib::color_by_masks(physical_address, masks_);
    if (run_length_ > 0 && color != run_color_) {
        ++ended_runs_[std::exchange(run_length_, 0)];
    }
    runs_ += run_length_ == 0 ? 1 : 0;
    run_color_ = color;
    ++run_length_;
    ++counts_[color];
    ++pages_;
}

double Census::variance_to_mean() const {
    const double mean = static_cast<double>(pages_) / static_cast<double>(counts_.size());
    double squares = 0;
    for (const std::uint64_t count : counts_) {
        squares += (static_cast<double>(count) - mean) * (static_cast<double>(count) - mean);
    }
    return pages_ == 0 ? 0 : squares / static_cast<double>(pages_);
}

std::map<std::uint64_t, std::uint64_t> Census::run_lengths() const {
    std::map<std::uint64_t, std::uint64_t> lengths = ended_runs_;
    if (run_length_ > 0) {
        ++lengths[run_length_];
    }
    return lengths;
}

double Census::mean_run() const {
    return runs_ == 0 ? 0 : static_cast<double>(pages_) / static_cast<double>(runs_);
}

}  // namespace corun::colors
