#pragma once

#include "policy/sized_lists.hpp"

#include <colorlib/detail/id_index.hpp>

#include <algorithm>

namespace colorlib::policy {

/// Two lists of evicted entries that can be found by id. Misses that interleave can leave an id
/// two ghosts, and `take` then finds either.
class Ghosts {
public:
    void add(SizedLists::Entry entry, unsigned list) {
        entry.list = list;
        entry.size = std::max<std::uint64_t>(entry.size, 1);  // Or empty entries would pile up.
        lists_.push(index_.insert(entry.id), entry);
    }

    /// Forgets `id`, and returns what it was until the next `add`; null if it was not there.
    const SizedLists::Entry* take(std::uint64_t id) noexcept {
        const Slot slot = index_.find(id);
        return slot == no_slot ? nullptr : &forget(slot);
    }

    /// Forgets the oldest of `list` until the rest fits in `limit`.
    void trim(unsigned list, std::uint64_t limit) noexcept {
        while (lists_.size(list) > limit) {
            forget(lists_.oldest(list));
        }
    }

    void prefetch(std::uint64_t id) const noexcept { index_.prefetch(id); }

    [[nodiscard]] std::uint64_t size(unsigned list) const noexcept { return lists_.size(list); }

private:
    const SizedLists::Entry& forget(Slot slot) noexcept {
        COLORLIB_INVARIANT(index_.id(slot) == lists_[slot].id, "a ghost is indexed by its id");
        index_.erase(slot);
        return lists_.remove(slot);
    }

    detail::IdIndex index_;
    SizedLists lists_;
};

}  // namespace colorlib::policy
