// Counts pages by color, and the runs of one color that they form.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

namespace corun::colors {

class Census {
public:
    /// One parity mask of the physical address for each bit of the color.
    explicit Census(std::vector<std::uint64_t> masks);

    /// Counts the next page.
    void add(std::uint64_t physical_address);

    [[nodiscard]] std::uint64_t pages() const { return pages_; }
    [[nodiscard]] const std::vector<std::uint64_t>& pages_per_color() const { return counts_; }

    /// Of the pages per color: 0 if they are even, about 1 if random, and more if they cluster.
    /// 0 if there are no pages.
    [[nodiscard]] double variance_to_mean() const;

    /// How many runs there are of each length.
    [[nodiscard]] std::map<std::uint64_t, std::uint64_t> run_lengths() const;
    [[nodiscard]] std::uint64_t runs() const { return runs_; }
    /// 0 if there are no pages.
    [[nodiscard]] double mean_run() const;

private:
    std::vector<std::uint64_t> masks_;
    std::vector<std::uint64_t> counts_;
    std::map<std::uint64_t, std::uint64_t> ended_runs_;
    std::uint64_t pages_ = 0;
    std::uint64_t runs_ = 0;
    std::uint64_t run_length_ = 0;
    unsigned run_color_ = 0;
};

}  // namespace corun::colors
