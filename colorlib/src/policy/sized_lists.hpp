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
    }

    /// Returns the entry, which stays readable until its slot is pushed again.
    const Entry& remove(Slot slot) noexcept {
        const Entry& entry = lists_[slot];
        lists_.remove(slot);
        sizes_[entry.list] -= entry.size;
        return entry;
    }

    /// Makes `slot` the newest of `list`.
    void renew(Slot slot, unsigned list) noexcept {
        Entry& entry = lists_[slot];
        sizes_[entry.list] -= entry.size;
        sizes_[list] += entry.size;
        entry.list = list;
        lists_.renew(slot, list);
    }

    [[nodiscard]] bool empty(unsigned list) const noexcept { return lists_.empty(list); }
    [[nodiscard]] Slot oldest(unsigned list) const noexcept { return lists_.oldest(list); }
    [[nodiscard]] std::uint64_t size(unsigned list) const noexcept { return sizes_[list]; }
    [[nodiscard]] const Entry& operator[](Slot slot) const noexcept { return lists_[slot]; }
    void prefetch(Slot slot) const noexcept { lists_.prefetch(slot); }
    unsigned& count(Slot slot) noexcept { return lists_[slot].count; }

private:
    SlotLists<Entry> lists_{2};
    std::array<std::uint64_t, 2> sizes_{};
};

}  // namespace colorlib::policy
