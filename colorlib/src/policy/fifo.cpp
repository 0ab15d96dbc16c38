// First in, first out.

#include "policy/queue_policy.hpp"

namespace colorlib::policy {
namespace {

class Fifo final : public QueuePolicy<> {
public:
    void hit(Slot /*slot*/, std::uint64_t /*next_use*/) override {}

    Victim evict(History /*incoming*/) override {
        return take(queue().oldest(), "it was the first to come in");
    }
};

}  // namespace

std::unique_ptr<Policy> make_fifo(Parameters& /*parameters*/, std::uint64_t /*capacity*/) {
    return std::make_unique<Fifo>();
}

}  // namespace colorlib::policy
