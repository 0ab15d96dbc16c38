#pragma once

#include "policy/policies.hpp"
#include "policy/slot_lists.hpp"

namespace colorlib::policy {

/// The common part of the policies that admit every entry at the new end of one queue.
template <class Data = NoData>
class QueuePolicy : public Policy {
public:
    void insert(Slot slot, const Request& /*request*/, History /*history*/) final {
        queue_.push(slot) = Data{};
    }

    void erase(Slot slot) override { queue_.remove(slot); }

    void prefetch(std::uint64_t /*id*/, Slot slot) const noexcept final {
        if (slot != no_slot) {
            queue_.prefetch(slot);
        }
    }

protected:
    SlotLists<Data>& queue() noexcept { return queue_; }
    [[nodiscard]] const SlotLists<Data>& queue() const noexcept { return queue_; }

    Victim take(Slot slot, const char* reason) noexcept {
        queue_.remove(slot);
        return {slot, reason};
    }

private:
    SlotLists<Data> queue_;
};

}  // namespace colorlib::policy
