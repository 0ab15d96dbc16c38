// Frequency-aware replacement (Li), on Linux's two lists. An entry becomes active when its count
// passes a threshold. Reclaim takes the lowest count in a window at the cold end of the inactive
// list, and halves the counts that it passes over.

#include "policy/policies.hpp"
#include "policy/sized_lists.hpp"

#include <algorithm>

namespace colorlib::policy {
namespace {

constexpr unsigned inactive = 0;
constexpr unsigned active = 1;

class Freq final : public Policy {
public:
    Freq(Parameters& parameters, std::uint64_t capacity)
        : active_limit_(capacity / 2),
          cap_(parameters.integer("cap", 1024, 1, 65535)),
          threshold_(parameters.integer("threshold", 2, 1, 65535)),
          window_(parameters.integer("window", 32, 1, 4096)) {}

    void hit(Slot slot, std::uint64_t /*next_use*/) override {
        unsigned& count = lists_.count(slot);
        count = std::min(count + 1, cap_);
        if (count > threshold_) {
            lists_.renew(slot, active);
        }
    }

    Victim evict(History /*incoming*/) override {
        while (lists_.size(active) > active_limit_ || lists_.empty(inactive)) {
            lists_.renew(lists_.oldest(active), inactive);
        }
        const Slot victim = scan_window();
        lists_.remove(victim);
        return {victim, "it had the lowest count in the window; those passed over were halved"};
    }

    void insert(Slot slot, const Request& request, History /*history*/) override {
        lists_.push(slot, {.id = request.id, .size = request.size, .list = inactive, .count = 1});
    }

    void erase(Slot slot) override { lists_.remove(slot); }

    [[nodiscard]] std::string describe(Slot slot) const override {
        return (lists_[slot].list == active ? "active, count " : "inactive, count ") +
               std::to_string(lists_[slot].count);
    }

private:
    // Scanned entries go to the new end, as in the kernel: left in place, they would be halved by
    // every eviction. No count is below one, so the scan can stop at the first such entry.
    Slot scan_window() {
        const Slot first = lists_.oldest(inactive);
        Slot least = first;
        unsigned least_count = lists_[first].count;
        for (unsigned scanned = 0; scanned < window_; ++scanned) {
            const Slot slot = lists_.oldest(inactive);
            if (slot == first && scanned > 0) {
                break;
            }
            unsigned& count = lists_.count(slot);
            if (count == 1) {
                return slot;
            }
            if (count < least_count) {
                least = slot;
                least_count = count;
            }
            count /= 2;
            lists_.renew(slot, inactive);
        }
        return least;
    }

    SizedLists lists_;
    std::uint64_t active_limit_;
    unsigned cap_;
    unsigned threshold_;
    unsigned window_;
};

}  // namespace

std::unique_ptr<Policy> make_freq(Parameters& parameters, std::uint64_t capacity) {
    return std::make_unique<Freq>(parameters, capacity);
}

}  // namespace colorlib::policy
