// Content-aware replacement (Saxena). An entry's importance starts at one and grows with each hit.
// The entry with the lowest score is evicted:
//
//   score = type * rank of the file's kind (0 to 1) + size * smallness (0 to 1)
//         + frequency * importance + promotion (if importance > threshold)
//         - recency * turnovers of the cache since the last use
//
// With `decay`, importance falls by one every that many requests.
//
// Time lowers all scores at the same rate. So instead of lowering them, an entry is credited with
// the time of its last use, and the heap changes only where a request touches it.

#include "policy/policies.hpp"
#include "policy/slot_heap.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

namespace colorlib::policy {
namespace {

constexpr unsigned most_weight = 1'000'000;
constexpr unsigned most_count = 1'000'000'000;

double rank_of(FileKind kind) {
    switch (kind) {
    case FileKind::configuration:
        return 1;
    case FileKind::text:
        return 0.75;
    case FileKind::unknown:
        return 0.5;
    case FileKind::binary:
    case FileKind::temporary:
        break;
    }
    return 0;
}

/// One up to 1 KiB, and a step less for each doubling, down to zero from 2 MiB.
double smallness_of(std::uint64_t size) {
    const auto doublings = static_cast<double>(std::bit_width(size >> 11));
    return std::max(0.0, 1 - doublings / 11);
}

class Content final : public Policy {
public:
    Content(Parameters& parameters, std::uint64_t capacity)
        : capacity_(capacity),
          type_(parameters.real("type", 4, 0, most_weight)),
          size_(parameters.real("size", 4, 0, most_weight)),
          frequency_(parameters.real("frequency", 1, 0, most_weight)),
          recency_(parameters.real("recency", 1, 0, most_weight)),
          promotion_(parameters.real("promotion", 4, 0, most_weight)),
          threshold_(parameters.integer("threshold", 3, 0, most_count)),
          decay_(parameters.integer("decay", 0, 0, most_count)),
          largest_first_(parameters.choice("ties", {"oldest", "largest"}) == "largest") {}

    void hit(Slot slot, std::uint64_t /*next_use*/) override {
        ++clock_;
        Entry& entry = entries_[slot];
        entry.importance = importance(slot) + 1;
        heap_.update(slot, rank(entry));
    }

    Victim evict(History /*incoming*/) override {
        const Slot slot = heap_.least();
        const double score = heap_.key(slot).score;
        heap_.remove(slot);
        if (heap_.empty() || heap_.key(heap_.least()).score > score) {
            return {slot, "it had the lowest score"};
        }
        return {slot, largest_first_ ? "it was the largest of those with the lowest score"
                                     : "it was the oldest of those with the lowest score"};
    }

    void insert(Slot slot, const Request& request, History /*history*/) override {
        ++clock_;
        if (request.size > capacity_ - inserted_) {
            ++turnovers_;
            inserted_ = 0;
        }
        inserted_ += std::min(request.size, capacity_);
        entries_.resize(std::max(entries_.size(), std::size_t{slot} + 1));
        entries_[slot] = {
            .merit = type_ * rank_of(request.kind) + size_ * smallness_of(request.size),
            .size = request.size,
        };
        heap_.push(slot, rank(entries_[slot]));
    }

    void erase(Slot slot) override { heap_.remove(slot); }

    [[nodiscard]] std::string describe(Slot slot) const override {
        return "importance " + std::to_string(importance(slot)) + ", score " +
               one_decimal(heap_.key(slot).score - time_credit()) +
               (entries_[slot].importance > threshold_ ? ", promoted" : "");
    }

private:
    struct Entry {
        double merit = 0;
        std::uint64_t size = 0;
        std::uint64_t importance = 1;  // As of the last use.
    };

    struct Rank {
        double score = 0;
        std::uint64_t tie = 0;
        std::uint64_t last_use = 0;

        bool operator<(const Rank& other) const noexcept {
            return std::tie(score, tie, last_use) <
                   std::tie(other.score, other.tie, other.last_use);
        }
    };

    [[nodiscard]] std::uint64_t decays_until(std::uint64_t time) const {
        return decay_ == 0 ? 0 : time / decay_;
    }

    [[nodiscard]] std::uint64_t importance(Slot slot) const {
        const std::uint64_t stored = entries_[slot].importance;
        if (decay_ == 0) {
            return stored;
        }
        const auto lost = decays_until(clock_) - decays_until(heap_.key(slot).last_use);
        return stored - std::min(stored, lost);
    }

    [[nodiscard]] double time_credit() const {
        return recency_ * static_cast<double>(turnovers_) +
               frequency_ * static_cast<double>(decays_until(clock_));
    }

    [[nodiscard]] Rank rank(const Entry& entry) const {
        const double earned = frequency_ * static_cast<double>(entry.importance) +
                              (entry.importance > threshold_ ? promotion_ : 0);
        return {entry.merit + (earned + time_credit()), largest_first_ ? never - entry.size : 0,
                clock_};
    }

    std::uint64_t capacity_;
    double type_;
    double size_;
    double frequency_;
    double recency_;
    double promotion_;
    unsigned threshold_;
    unsigned decay_;
    bool largest_first_;

    SlotHeap<Rank> heap_;
    std::vector<Entry> entries_;
    std::uint64_t clock_ = 0;
    std::uint64_t inserted_ = 0;  // Since the last turnover; never above the capacity.
    std::uint64_t turnovers_ = 0;
};

}  // namespace

std::unique_ptr<Policy> make_content(Parameters& parameters, std::uint64_t capacity) {
    return std::make_unique<Content>(parameters, capacity);
}

}  // namespace colorlib::policy
