// A cache that holds no data, and only counts.
#pragma once

#include <colorlib/detail/id_index.hpp>
#include <colorlib/policy.hpp>

#include <span>
#include <string>
#include <vector>

namespace corun::replay {

using colorlib::Request;
using colorlib::Slot;

struct Capacity {
    enum class Unit { entries, bytes };

    std::uint64_t amount = 0;
    Unit unit = Unit::entries;

    /// "1000" counts entries, and "128MiB" bytes. Throws UsageError.
    static Capacity parse(std::string_view text);

    /// As `parse` reads it.
    [[nodiscard]] std::string text() const;
    [[nodiscard]] const char* unit_name() const {
        return unit == Unit::bytes ? "bytes" : "entries";
    }
};

/// Where the capacity counts entries, every request counts as one byte.
struct Counts {
    std::uint64_t requests = 0;
    std::uint64_t misses = 0;
    std::uint64_t bytes = 0;
    std::uint64_t miss_bytes = 0;

    bool operator==(const Counts&) const = default;
};

/// An entry keeps the size that it came in with. Every missed entry that can fit is inserted,
/// unless the cache counts bytes and the size is 0, which means unknown: it would stay for nothing.
class alignas(64) CountingCache {
public:
    /// Throws UsageError for a bad policy.
    CountingCache(std::string_view policy, Capacity capacity);

    struct Outcome {
        bool hit = false;
        Slot slot = colorlib::no_slot;  ///< none for an entry that is not inserted
    };

    /// Calls `on_evict(victim)` for each entry that has to go. The sizes of all requests together
    /// must stay below 2^64.
    template <class OnEvict>
    Outcome access(Request request, OnEvict&& on_evict) {
        const bool sized = capacity_.unit == Capacity::Unit::bytes;
        request.size = sized ? request.size : 1;
        ++counts_.requests;
        counts_.bytes += request.size;
        if (const Slot slot = index_.find(request.id); slot != colorlib::no_slot) {
            policy_->hit(slot, request.next_use);
            return {true, slot};
        }
        ++counts_.misses;
        counts_.miss_bytes += request.size;
        if (request.size == 0 || request.size > capacity_.amount) {
            return {};
        }
        const colorlib::History history = policy_->recall(request.id);
        while (request.size > capacity_.amount - used_) {
            const colorlib::Victim victim = policy_->evict(history);
            on_evict(victim);
            used_ -= sized ? sizes_[victim.slot] : 1;
            index_.erase(victim.slot);
        }
        const Slot slot = index_.insert(request.id);
        if (sized && slot == sizes_.size()) {
            sizes_.push_back(request.size);
        } else if (sized) {
            sizes_[slot] = request.size;
        }
        used_ += request.size;
        policy_->insert(slot, request, history);
        return {false, slot};
    }

    void run(std::span<const Request> requests);

    [[nodiscard]] const Counts& counts() const { return counts_; }
    [[nodiscard]] std::uint64_t used() const { return used_; }
    [[nodiscard]] const colorlib::Policy& policy() const { return *policy_; }

private:
    std::unique_ptr<colorlib::Policy> policy_;
    Capacity capacity_;
    colorlib::detail::IdIndex index_;
    std::vector<std::uint64_t> sizes_;
    std::uint64_t used_ = 0;
    Counts counts_;
};

}  // namespace corun::replay
