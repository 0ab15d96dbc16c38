#pragma once

#include "invariant.hpp"

#include <colorlib/policy.hpp>

#include <algorithm>
#include <vector>

namespace colorlib::policy {

/// Slots ordered by a key that can change. The heap is 4-ary, so siblings lie side by side.
template <class Key>
class SlotHeap {
public:
    void push(Slot slot, const Key& key) {
        COLORLIB_INVARIANT(!contains(slot), "a slot is in the heap once at most");
        if (slot >= places_.size()) {
            places_.resize(std::size_t{slot} + 1);
        }
        items_.emplace_back();
        settle(items_.size() - 1, {key, slot});
    }

    void update(Slot slot, const Key& key) noexcept {
        COLORLIB_INVARIANT(contains(slot), "only a slot in the heap is updated");
        settle(places_[slot], {key, slot});
    }

    void remove(Slot slot) noexcept {
        COLORLIB_INVARIANT(contains(slot), "only a slot in the heap is removed");
        const Item last = items_.back();
        items_.pop_back();
        if (last.slot != slot) {
            settle(places_[slot], last);
        }
    }

    [[nodiscard]] bool empty() const noexcept { return items_.empty(); }

    /// The slot with the least key. There must be one.
    [[nodiscard]] Slot least() const noexcept {
        COLORLIB_INVARIANT(!empty(), "only a heap with entries has a least one");
        return items_.front().slot;
    }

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
        audit();
    }

    [[nodiscard]] bool contains(Slot slot) const noexcept {
        return slot < places_.size() && places_[slot] < items_.size() &&
               items_[places_[slot]].slot == slot;
    }

    void audit() noexcept {
        if (!audits_.due(items_.size())) {
            return;
        }
        for (std::size_t place = 0; place < items_.size(); ++place) {
            COLORLIB_INVARIANT(places_[items_[place].slot] == place, "a slot knows its place");
            COLORLIB_INVARIANT(place == 0 || !(items_[place].key < items_[(place - 1) / arity].key),
                               "no key is less than its parent's");
        }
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
    [[no_unique_address]] Audits audits_;
};

}  // namespace colorlib::policy
