#pragma once

#include "buffer/key.hpp"

#include <atomic>
#include <bit>

namespace colorlib::buffer {

/// The hash chains from keys to slots. Changes need the pool's mutex, and the buffer's exclusive
/// lock. `find` needs neither, but without the mutex its answer is a hint: it can miss a key whose
/// chain is changing, and a slot is right only if it still has the key once it is locked.
class Directory {
public:
    explicit Directory(std::size_t slots)
        : buckets_(std::bit_ceil(slots) * buckets_per_slot),
          links_(slots),
          shift_(64 - static_cast<unsigned>(std::countr_zero(buckets_.size()))) {}

    [[nodiscard]] Slot find(Key key) const noexcept {
        Slot slot = buckets_[bucket(key)].next;
        while (slot != no_slot && links_[slot].key != key) {
            slot = links_[slot].chain.next;
        }
        return slot;
    }

    [[nodiscard]] Key key(Slot slot) const noexcept { return links_[slot].key; }

    /// Moves `slot` from its chain, if it is in one, to that of `key`, unless that is `no_key`.
    void rekey(Slot slot, Key key) noexcept {
        Link& link = links_[slot];
        if (link.key != no_key) {
            Chain* before = &buckets_[bucket(link.key)];
            while (before->next != slot) {
                before = &links_[before->next].chain;
            }
            before->next.store(link.chain.next, std::memory_order_release);
        }
        link.key = key;
        if (key != no_key) {
            Chain& first = buckets_[bucket(key)];
            link.chain.next.store(first.next, std::memory_order_release);
            first.next.store(slot, std::memory_order_release);
        }
    }

private:
    static constexpr std::size_t buckets_per_slot = 4;

    struct Chain {
        std::atomic<Slot> next = no_slot;
    };
    struct Link {
        std::atomic<Key> key = no_key;
        Chain chain;
    };

    // Fibonacci hashing spreads a file's consecutive blocks evenly.
    [[nodiscard]] std::size_t bucket(Key key) const noexcept {
        return key * 0x9e3779b97f4a7c15 >> shift_;
    }

    std::vector<Chain> buckets_;
    std::vector<Link> links_;
    unsigned shift_;
};

}  // namespace colorlib::buffer
