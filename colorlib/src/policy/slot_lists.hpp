#pragma once

#include "invariant.hpp"

#include <colorlib/policy.hpp>

#include <vector>

namespace colorlib::policy {

struct NoData {};

/// A fixed number of lists that run from oldest to newest, and `Data` for each slot. A slot is in
/// one list at most. The lists are rings through one sentinel each, so no change needs a branch.
template <class Data = NoData>
class SlotLists {
public:
    explicit SlotLists(unsigned lists = 1) : lists_(lists), nodes_(lists) {
        for (Slot list = 0; list < lists; ++list) {
            nodes_[list].newer = list;
            nodes_[list].older = list;
        }
    }

    /// Makes `slot`, which is in no list, the newest of `list`.
    Data& push(Slot slot, unsigned list = 0) {
        COLORLIB_INVARIANT(!contains(slot), "a slot is in one list at most");
        const Slot node = slot + lists_;
        if (node >= nodes_.size()) [[unlikely]] {
            nodes_.resize(std::size_t{node} + 1);
        }
        link(node, list);
        return nodes_[node].data;
    }

    void remove(Slot slot) noexcept {
        COLORLIB_INVARIANT(contains(slot), "only a listed slot is removed or renewed");
        const Node& node = nodes_[slot + lists_];
        nodes_[node.older].newer = node.newer;
        nodes_[node.newer].older = node.older;
    }

    /// Makes `slot`, which is in some list, the newest of `list`.
    void renew(Slot slot, unsigned list = 0) noexcept {
        remove(slot);
        link(slot + lists_, list);
    }

    [[nodiscard]] bool empty(unsigned list = 0) const noexcept {
        return nodes_[list].newer == list;
    }

    /// A removed node keeps its links, but its neighbors no longer point back.
    [[nodiscard]] bool contains(Slot slot) const noexcept {
        const Slot node = slot + lists_;
        return slot != no_slot && node < nodes_.size() &&
               nodes_[nodes_[node].older].newer == node && nodes_[nodes_[node].newer].older == node;
    }

    /// One more than the highest slot that was ever pushed.
    [[nodiscard]] std::size_t slots() const noexcept { return nodes_.size() - lists_; }

    /// Both give `no_slot` at the end of the list.
    [[nodiscard]] Slot oldest(unsigned list = 0) const noexcept { return after(list); }
    [[nodiscard]] Slot newer(Slot slot) const noexcept { return after(slot + lists_); }

    /// Starts loading a slot that has been pushed at some time.
    void prefetch(Slot slot) const noexcept { __builtin_prefetch(&nodes_[slot + lists_]); }

    Data& operator[](Slot slot) noexcept { return nodes_[slot + lists_].data; }
    const Data& operator[](Slot slot) const noexcept { return nodes_[slot + lists_].data; }

private:
    struct Node {
        Slot newer = 0;
        Slot older = 0;
        [[no_unique_address]] Data data{};
    };

    void link(Slot node, Slot sentinel) noexcept {
        const Slot newest = nodes_[sentinel].older;
        nodes_[node].older = newest;
        nodes_[node].newer = sentinel;
        nodes_[newest].newer = node;
        nodes_[sentinel].older = node;
    }

    [[nodiscard]] Slot after(Slot node) const noexcept {
        const Slot next = nodes_[node].newer;
        return next < lists_ ? no_slot : next - lists_;
    }

    Slot lists_;
    std::vector<Node> nodes_;
};

}  // namespace colorlib::policy
