// ARC (Megiddo and Modha, FAST 2003). T1 holds entries used once and T2 the others; the ghost lists
// B1 and B2 remember what each lost. A miss on a ghost moves the target size of T1 in its favor.
//
// List lengths are sums of sizes, and the target moves in steps of the ghost's size. With entries
// of size one this is the paper's algorithm, with a real-valued target.

#include "policy/ghosts.hpp"
#include "policy/policies.hpp"

#include <algorithm>

namespace colorlib::policy {
namespace {

constexpr unsigned once = 0;
constexpr unsigned again = 1;

std::uint64_t minus_or_zero(std::uint64_t from, std::uint64_t amount) {
    return from - std::min(from, amount);
}

class Arc final : public Policy {
public:
    explicit Arc(std::uint64_t capacity) : capacity_(capacity) {}

    void hit(Slot slot, std::uint64_t /*next_use*/) override { lists_.renew(slot, again); }

    History recall(std::uint64_t id) override {
        const auto* ghost = ghosts_.take(id);
        if (ghost == nullptr) {
            return History::none;
        }
        const auto own = static_cast<double>(ghosts_.size(ghost->list) + ghost->size);
        const auto other = static_cast<double>(ghosts_.size(1 - ghost->list));
        const double step = std::max(other / own, 1.0) * static_cast<double>(ghost->size);
        target_ += ghost->list == once ? step : -step;
        target_ = std::clamp(target_, 0.0, static_cast<double>(capacity_));
        return ghost->list == once ? History::recent : History::frequent;
    }

    Victim evict(History incoming) override {
        const auto size = static_cast<double>(lists_.size(once));
        const bool over = incoming == History::frequent ? size >= target_ : size > target_;
        const unsigned list = lists_.empty(again) || (over && !lists_.empty(once)) ? once : again;
        const Slot slot = lists_.oldest(list);
        ghosts_.add(lists_.remove(slot), list);
        return {slot, list == once ? "T1 had reached its target, and it was the oldest there"
                                   : "T1 was within its target, and it was the oldest of T2"};
    }

    void insert(Slot slot, const Request& request, History history) override {
        const unsigned list = history == History::none ? once : again;
        lists_.push(slot, {.id = request.id, .size = request.size, .list = list});
        // The paper's bounds: T1 and B1 fit in the capacity, and all four lists in twice that.
        ghosts_.trim(once, minus_or_zero(capacity_, lists_.size(once)));
        const std::uint64_t others = lists_.size(once) + lists_.size(again) + ghosts_.size(once);
        ghosts_.trim(again, minus_or_zero(2 * std::min(capacity_, never / 2), others));
    }

    void erase(Slot slot) override { lists_.remove(slot); }

    [[nodiscard]] std::string describe(Slot slot) const override {
        return lists_[slot].list == once ? "T1" : "T2";
    }

    [[nodiscard]] std::string summary() const override {
        return "T1 target " + one_decimal(target_) + ", ghosts " +
               std::to_string(ghosts_.size(once)) + " in B1 and " +
               std::to_string(ghosts_.size(again)) + " in B2";
    }

    void prefetch(std::uint64_t id, Slot slot) const noexcept override {
        if (slot == no_slot) {
            ghosts_.prefetch(id);
        } else {
            lists_.prefetch(slot);
        }
    }

private:
    SizedLists lists_;
    Ghosts ghosts_;
    std::uint64_t capacity_;
    double target_ = 0;
};

}  // namespace

std::unique_ptr<Policy> make_arc(Parameters& /*parameters*/, std::uint64_t capacity) {
    return std::make_unique<Arc>(capacity);
}

}  // namespace colorlib::policy
