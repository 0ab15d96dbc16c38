#pragma once

#include "policy/slot_lists.hpp"

#include <array>

namespace colorlib::policy {

/// Two lists of entries, with the total size of each.
class SizedLists {
public:
    struct Entry {
        std::uint64_t id = 0;
        std::uint64_t size = 0;
        unsigned list = 0;
        unsigned count = 0;  ///< For the policy's own use.
    };

    void push(Slot slot, const Entry& entry) {
        lists_.push(slot, entry.list) = entry;
        sizes_[entry.list] += entry.size;
        audit();
    }

    /// Returns the entry, which stays readable until its slot is pushed again.
    const Entry& remove(Slot slot) noexcept {
        lists_.remove(slot);
        const Entry& entry = lists_[slot];
        sizes_[entry.list] -= entry.size;
        audit();
        return entry;
    }

    /// Makes `slot` the newest of `list`.
    void renew(Slot slot, unsigned list) noexcept {
        Entry& entry = lists_[slot];
        sizes_[entry.list] -= entry.size;
        sizes_[list] += entry.size;
        entry.list = list;
        lists_.renew(slot, list);
        audit();
    }

    [[nodiscard]] bool empty(unsigned list) const noexcept { return lists_.empty(list); }
    [[nodiscard]] Slot oldest(unsigned list) const noexcept { return lists_.oldest(list); }
    [[nodiscard]] std::uint64_t size(unsigned list) const noexcept { return sizes_[list]; }
    [[nodiscard]] const Entry& operator[](Slot slot) const noexcept { return lists_[slot]; }
    void prefetch(Slot slot) const noexcept { lists_.prefetch(slot); }
    unsigned& count(Slot slot) noexcept {
        COLORLIB_INVARIANT(lists_.contains(slot), "only a listed entry counts uses");
        return lists_[slot].count;
    }

private:
    void audit() noexcept {
        if (!audits_.due(lists_.slots())) {
            return;
        }
        for (unsigned list = 0; list < sizes_.size(); ++list) {
            std::uint64_t sum = 0;
            for (Slot slot = oldest(list); slot != no_slot; slot = lists_.newer(slot)) {
                COLORLIB_INVARIANT(lists_[slot].list == list, "an entry knows its list");
                sum += lists_[slot].size;
            }
            COLORLIB_INVARIANT(sum == sizes_[list], "a list's size is that of its entries");
        }
    }

    SlotLists<Entry> lists_{2};
    std::array<std::uint64_t, 2> sizes_{};
    [[no_unique_address]] Audits audits_;
};

}  // namespace colorlib::policy
