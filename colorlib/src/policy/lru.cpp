// Least recently used.

#include "policy/queue_policy.hpp"

namespace colorlib::policy {
namespace {

class Lru final : public QueuePolicy<> {
public:
    void hit(Slot slot, std::uint64_t /*next_use*/) override { queue().renew(slot); }

    Victim evict(History /*incoming*/) override {
        return take(queue().oldest(), "it was the least recently used");
    }
};

}  // namespace

std::unique_ptr<Policy> make_lru(Parameters& /*parameters*/, std::uint64_t /*capacity*/) {
    return std::make_unique<Lru>();
}

}  // namespace colorlib::policy
