// Bounded LFU with linear decay (Wang and He). On top of LRU order, each use adds one to a capped
// count. Reclaim spares an entry whose count is above one, at the price of one count.
//
// The paper's reclaim can circle the cache `cap` times for one victim. Here it looks at `scan`
// entries at most, and then takes the least used of them.

#include "policy/queue_policy.hpp"

#include <algorithm>

namespace colorlib::policy {
namespace {

struct Uses {
    unsigned count = 1;
};

class Lfu final : public QueuePolicy<Uses> {
public:
    explicit Lfu(Parameters& parameters)
        : cap_(parameters.integer("cap", 50, 1, 65535)),
          scan_(parameters.integer("scan", 1024, 1, 1U << 20)) {}

    void hit(Slot slot, std::uint64_t /*next_use*/) override {
        unsigned& count = queue()[slot].count;
        count = std::min(count + 1, cap_);
        queue().renew(slot);
    }

    Victim evict(History /*incoming*/) override {
        Slot least = queue().oldest();
        for (unsigned scanned = 0; scanned < scan_; ++scanned) {
            const Slot slot = queue().oldest();
            if (queue()[slot].count == 1) {
                return take(slot, "it was the first with count 1; each one before it lost a count");
            }
            if (--queue()[slot].count < queue()[least].count) {
                least = slot;
            }
            queue().renew(slot);
        }
        return take(least, "it had the lowest count when the scan reached its limit");
    }

    [[nodiscard]] std::string describe(Slot slot) const override {
        return "count " + std::to_string(queue()[slot].count);
    }

private:
    unsigned cap_;
    unsigned scan_;
};

}  // namespace

std::unique_ptr<Policy> make_lfu(Parameters& parameters, std::uint64_t /*capacity*/) {
    return std::make_unique<Lfu>(parameters);
}

}  // namespace colorlib::policy
