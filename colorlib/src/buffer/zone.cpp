#include "buffer/zone.hpp"

#include <algorithm>
#include <utility>

namespace colorlib::buffer {

void Zone::ColorLists::push(Slot slot, unsigned color) {
    lists_.push(slot, color) = color;
    ++counts_[color];
    ++total_;
}

void Zone::ColorLists::remove(Slot slot) noexcept {
    lists_.remove(slot);
    --counts_[lists_[slot]];
    --total_;
}

Zone::Zone(const BufferCacheOptions& options, const Frames& frames,
           std::function<void(Slot)> on_unranked)
    : frames_(frames),
      on_unranked_(std::move(on_unranked)),
      colors_(std::max(static_cast<unsigned>(frames.colors().size()), 1U)),
      sequence_blocks_(
          std::max<std::size_t>(options.sequence_pages * page_bytes() / options.block_bytes, 1)),
      limit_(colors_ == 1
                 ? 1
                 : std::clamp<std::size_t>(options.buffers / 4, 1, colors_ * sequence_blocks_)),
      policy_(make_policy(options.policy, (options.buffers - limit_ + 1) * options.block_bytes)),
      places_(options.buffers, Place::taken),
      free_(colors_),
      inactive_(colors_) {
    for (Slot slot = 0; slot < options.buffers; ++slot) {
        free(slot);
    }
}

Slot Zone::take(Sequence& sequence, History incoming) {
    const ColorLists& lists = free_.total() > 0 ? free_ : inactive_;
    const auto can_go_on = [&] { return sequence.left > 0 && lists.count(sequence.color) > 0; };
    while (free_.total() == 0 && !can_go_on() && refill_one(incoming)) {
    }
    if (lists.total() == 0) {
        return no_slot;
    }
    if (!can_go_on()) {
        start(sequence, lists);
    }
    --sequence.left;
    const Slot slot = lists.oldest(sequence.color);
    move(slot, Place::taken);
    return slot;
}

bool Zone::refill_one(History incoming) {
    if (ranked_ == 0 || inactive_.total() >= limit_) {
        return false;
    }
    const Slot slot = policy_->evict(incoming).slot;
    COLORLIB_INVARIANT(slot < places_.size() && places_[slot] == Place::ranked,
                       "the policy evicts only what it ranks");
    --ranked_;
    places_[slot] = Place::inactive;
    inactive_.push(slot, frames_.color_index(slot));
    on_unranked_(slot);
    return true;
}

// Going round the colors keeps concurrent sequences apart, as the paper's marks do, and needs no
// word from a sequence that ends unfinished.
void Zone::start(Sequence& sequence, const ColorLists& lists) {
    unsigned best = next_color_;
    for (unsigned step = 1; step < colors_ && lists.count(best) < sequence_blocks_; ++step) {
        const unsigned color = (next_color_ + step) % colors_;
        best = lists.count(color) > lists.count(best) ? color : best;
    }
    next_color_ = (best + 1) % colors_;
    ++sequences_;
    short_sequences_ += sequence.left > 0 ? 1 : 0;
    sequence = {.color = best, .left = sequence_blocks_};
}

void Zone::rank(Slot slot, const Request& request, History history) {
    rescued_ += places_[slot] == Place::inactive ? 1 : 0;
    policy_->insert(slot, request, history);
    move(slot, Place::ranked);
    ++ranked_;
}

void Zone::free(Slot slot) {
    move(slot, Place::free);
    free_.push(slot, frames_.color_index(slot));
    on_unranked_(slot);
}

void Zone::set_aside(Slot slot) {
    move(slot, Place::aside);
}

void Zone::move(Slot slot, Place place) {
    const Place from = std::exchange(places_[slot], place);
    if (from == Place::free) {
        free_.remove(slot);
    } else if (from == Place::inactive) {
        inactive_.remove(slot);
    } else if (from == Place::ranked) {
        policy_->erase(slot);
        --ranked_;
    }
}

void Zone::audit() const noexcept {
    audit(free_, Place::free);
    audit(inactive_, Place::inactive);
    COLORLIB_INVARIANT(inactive_.total() <= limit_, "the zone keeps to its limit");
    COLORLIB_INVARIANT(std::cmp_equal(std::ranges::count(places_, Place::ranked), ranked_),
                       "the ranked buffers are counted");
}

void Zone::audit(const ColorLists& lists, Place place) const noexcept {
    std::size_t total = 0;
    for (unsigned color = 0; checking && color < colors_; ++color) {
        std::size_t count = 0;
        for (Slot slot = lists.oldest(color); slot != no_slot; slot = lists.newer(slot), ++count) {
            COLORLIB_INVARIANT(places_[slot] == place && frames_.color_index(slot) == color,
                               "a listed buffer has its list's place and color");
        }
        COLORLIB_INVARIANT(count == lists.count(color), "a color's buffers are counted");
        total += count;
    }
    COLORLIB_INVARIANT(
        total == lists.total() && std::cmp_equal(std::ranges::count(places_, place), total),
        "every free or inactive buffer is listed");
}

void Zone::add_to(BufferCacheStats& stats) const noexcept {
    if (!frames_.colors().empty()) {
        stats.sequences = sequences_;
        stats.short_sequences = short_sequences_;
        stats.rescued = rescued_;
    }
}

}  // namespace colorlib::buffer
