#pragma once

#include <colorlib/policy.hpp>

#include <algorithm>
#include <vector>

namespace colorlib::policy {

/// Slots ordered by a key that can change. The heap is 4-ary, so siblings lie side by side.
template <class Key>
class SlotHeap {
public:
    void push(Slot slot, const Key& key) {
        if (slot >= places_.size()) {
            places_.resize(std::size_t{slot} + 1);
        }
        items_.emplace_back();
        settle(items_.size() - 1, {key, slot});
    }

    void update(Slot slot, const Key& key) noexcept { settle(places_[slot], {key, slot}); }

    void remove(Slot slot) noexcept {
        const Item last = items_.back();
        items_.pop_back();
        if (last.slot != slot) {
            settle(places_[slot], last);
        }
    }

    [[nodiscard]] bool empty() const noexcept { return items_.empty(); }

    /// The slot with the least key. There must be one.
    [[nodiscard]] Slot least() const noexcept { return items_.front().slot; }

    [[nodiscard]] const Key& key(Slot slot) const noexcept { return items_[places_[slot]].key; }

private:
    static constexpr std::size_t arity = 4;

    struct Item {
        Key key{};
        Slot slot = no_slot;
    };

    /// Moves the hole at `place` up or down to where `item` belongs, and fills it.
    void settle(std::size_t place, const Item item) noexcept {
        while (place > 0 && item.key < items_[(place - 1) / arity].key) {
            put(place, items_[(place - 1) / arity]);
            place = (place - 1) / arity;
        }
        while (place * arity + 1 < items_.size()) {
            const std::size_t child = least_child(place);
            if (!(items_[child].key < item.key)) {
                break;
            }
            put(place, items_[child]);
            place = child;
        }
        put(place, item);
    }

    [[nodiscard]] std::size_t least_child(std::size_t place) const noexcept {
        std::size_t least = place * arity + 1;
        const std::size_t end = std::min(least + arity, items_.size());
        for (std::size_t child = least + 1; child < end; ++child) {
            least = items_[child].key < items_[least].key ? child : least;
        }
        return least;
    }

    void put(std::size_t place, const Item& item) noexcept {
        items_[place] = item;
        places_[item.slot] = static_cast<Slot>(place);
    }

    std::vector<Item> items_;
    std::vector<Slot> places_;
};

}  // namespace colorlib::policy
