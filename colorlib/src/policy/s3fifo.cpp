// S3-FIFO (Yang et al., SOSP 2023). New entries pass through a small queue, which most leave
// without a hit. Those hit often enough there, or missed again while a ghost remembers them, enter
// the main queue, where each hit (up to three) buys one more round.

#include "policy/ghosts.hpp"
#include "policy/policies.hpp"

#include <algorithm>

namespace colorlib::policy {
namespace {

constexpr unsigned small_queue = 0;
constexpr unsigned main_queue = 1;
constexpr unsigned most_hits = 3;

class S3Fifo final : public Policy {
public:
    S3Fifo(Parameters& parameters, std::uint64_t capacity)
        : main_limit_(capacity - percent_of(capacity, parameters.integer("small", 10, 1, 99))),
          threshold_(parameters.integer("threshold", 2, 1, most_hits)) {}

    void hit(Slot slot, std::uint64_t /*next_use*/) override {
        unsigned& hits = queues_.count(slot);
        hits = std::min(hits + 1, most_hits);
    }

    History recall(std::uint64_t id) override {
        return ghosts_.take(id) == nullptr ? History::none : History::recent;
    }

    Victim evict(History /*incoming*/) override {
        if (queues_.size(main_queue) <= main_limit_) {
            if (const Slot slot = evict_small(); slot != no_slot) {
                return {slot, "it reached the end of the small queue with too few hits"};
            }
        }
        return {evict_main(), "it reached the end of the main queue with no hits left"};
    }

    void insert(Slot slot, const Request& request, History history) override {
        const unsigned queue = history == History::none ? small_queue : main_queue;
        queues_.push(slot, {.id = request.id, .size = request.size, .list = queue});
    }

    void erase(Slot slot) override { queues_.remove(slot); }

    [[nodiscard]] std::string describe(Slot slot) const override {
        return (queues_[slot].list == small_queue ? "small, hits " : "main, hits ") +
               std::to_string(queues_[slot].count);
    }

    [[nodiscard]] std::string summary() const override {
        return "ghosts " + std::to_string(ghosts_.size(0));
    }

    void prefetch(std::uint64_t id, Slot slot) const noexcept override {
        if (slot == no_slot) {
            ghosts_.prefetch(id);
        } else {
            queues_.prefetch(slot);
        }
    }

private:
    static std::uint64_t percent_of(std::uint64_t whole, unsigned percent) {
        return whole / 100 * percent + whole % 100 * percent / 100;
    }

    /// Gives `no_slot` if every entry moved on to the main queue.
    Slot evict_small() {
        while (!queues_.empty(small_queue)) {
            const Slot slot = queues_.oldest(small_queue);
            if (queues_[slot].count < threshold_) {
                ghosts_.add(queues_.remove(slot), 0);
                ghosts_.trim(0, main_limit_);
                return slot;
            }
            queues_.count(slot) = 0;
            queues_.renew(slot, main_queue);
        }
        return no_slot;
    }

    Slot evict_main() {
        Slot slot = queues_.oldest(main_queue);
        for (; queues_[slot].count > 0; slot = queues_.oldest(main_queue)) {
            --queues_.count(slot);
            queues_.renew(slot, main_queue);
        }
        queues_.remove(slot);
        return slot;
    }

    SizedLists queues_;
    Ghosts ghosts_;
    std::uint64_t main_limit_;
    unsigned threshold_;
};

}  // namespace

std::unique_ptr<Policy> make_s3fifo(Parameters& parameters, std::uint64_t capacity) {
    return std::make_unique<S3Fifo>(parameters, capacity);
}

}  // namespace colorlib::policy
