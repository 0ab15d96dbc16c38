// Belady's rule: evict the entry whose next use is farthest away. It gives the fewest misses when
// entries are of one size, and is only a strong heuristic when they are not.

#include "policy/policies.hpp"
#include "policy/slot_heap.hpp"

namespace colorlib::policy {
namespace {

class Opt final : public Policy {
public:
    void hit(Slot slot, std::uint64_t next_use) override { heap_.update(slot, never - next_use); }

    Victim evict(History /*incoming*/) override {
        const Slot slot = heap_.least();
        const bool dead = heap_.key(slot) == 0;
        heap_.remove(slot);
        return {slot, dead ? "it is never used again" : "its next use is the farthest away"};
    }

    void insert(Slot slot, const Request& request, History /*history*/) override {
        heap_.push(slot, never - request.next_use);
    }

    void erase(Slot slot) override { heap_.remove(slot); }

    [[nodiscard]] std::string describe(Slot slot) const override {
        const std::uint64_t next_use = never - heap_.key(slot);
        return next_use == never ? "not used again" : "next at " + std::to_string(next_use + 1);
    }

    [[nodiscard]] bool needs_future() const override { return true; }

private:
    SlotHeap<std::uint64_t> heap_;
};

}  // namespace

std::unique_ptr<Policy> make_opt(Parameters& /*parameters*/, std::uint64_t /*capacity*/) {
    return std::make_unique<Opt>();
}

}  // namespace colorlib::policy
