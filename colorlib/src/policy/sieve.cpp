// SIEVE (Zhang et al., NSDI 2024). A hit marks an entry. A hand moves from old to new, clears marks
// and evicts the first unmarked entry; survivors keep their places. Each step of the hand is paid
// for by the hit that set the mark.

#include "policy/queue_policy.hpp"

namespace colorlib::policy {
namespace {

struct Mark {
    bool visited = false;
};

class Sieve final : public QueuePolicy<Mark> {
public:
    void hit(Slot slot, std::uint64_t /*next_use*/) override { queue()[slot].visited = true; }

    Victim evict(History /*incoming*/) override {
        Slot slot = or_oldest(hand_);
        COLORLIB_INVARIANT(queue().contains(slot), "the hand is at a ranked entry");
        while (queue()[slot].visited) {
            queue()[slot].visited = false;
            slot = or_oldest(queue().newer(slot));
        }
        hand_ = queue().newer(slot);
        return take(slot, "it was the first unvisited entry that the hand reached");
    }

    void erase(Slot slot) override {
        if (hand_ == slot) {
            hand_ = queue().newer(slot);
        }
        queue().remove(slot);
    }

    [[nodiscard]] std::string describe(Slot slot) const override {
        return std::string(queue()[slot].visited ? "visited" : "unvisited") +
               (slot == or_oldest(hand_) ? ", hand" : "");
    }

private:
    [[nodiscard]] Slot or_oldest(Slot slot) const noexcept {
        return slot == no_slot ? queue().oldest() : slot;
    }

    Slot hand_ = no_slot;
};

}  // namespace

std::unique_ptr<Policy> make_sieve(Parameters& /*parameters*/, std::uint64_t /*capacity*/) {
    return std::make_unique<Sieve>();
}

}  // namespace colorlib::policy
