#pragma once

#include "color/mapping.hpp"

#include <colorlib/cache_timer.hpp>

#include <optional>
#include <span>
#include <vector>

namespace colorlib {

/// Pages of one color, and enough of them to evict any other page of that color.
using Witness = Pages;

/// Tells which pages a walk evicts from one cache.
///
/// Interrupts, preemption and other tenants only ever add time. So one fast reload acquits a page,
/// while a slow one is only a suspicion, to be tried again after all the other pages have had
/// their turn.
class Classifier {
public:
    /// A line slower than `threshold` has been evicted. `batch` pages share a walk, and must not be
    /// enough to evict one another.
    Classifier(CacheTimer& timer, double threshold, std::size_t batch)
        : timer_(&timer), threshold_(threshold), batch_(batch) {}

    /// The pages that are slow after the walk in each of `rounds` rounds, in their order.
    Pages evicted(std::span<const Page> pages, std::span<const Page> walk, int rounds);

    /// For each page, the one witness that evicts it time after time, while no other does.
    std::vector<std::optional<Color>> classify(std::span<const Page> pages,
                                               std::span<const Witness> witnesses);

private:
    struct Case;

    std::vector<double> latencies(std::span<const Page> pages, std::span<const Page> walk);
    void retry(std::span<Case* const> cases, std::span<const Witness> witnesses);

    CacheTimer* timer_;
    double threshold_;
    std::size_t batch_;
};

}  // namespace colorlib
