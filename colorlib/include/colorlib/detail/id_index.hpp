#pragma once

#include <colorlib/policy.hpp>

#include <bit>
#include <cstddef>
#include <vector>

namespace colorlib::detail {

/// Gives each of a changing set of 64-bit ids a dense slot.
///
/// A cache erases as often as it inserts, and its speed is set by mispredicted branches. So the
/// table is made of groups of seven places, whose one-byte tags are compared at once in a word. The
/// word's top byte counts the ids that overflowed past the group, so erasing leaves no tombstone.
class IdIndex {
public:
    IdIndex() { rebuild(1); }

    /// The slot of `id`, or `no_slot`.
    [[nodiscard]] Slot find(std::uint64_t id) const noexcept {
        const std::uint64_t hashed = hash(id);
        std::size_t group = home(hashed);
        for (std::size_t probes = 0; probes <= mask_; ++probes, group = (group + 1) & mask_) {
            const std::uint64_t word = words_[group];
            for (auto found = matches(word, tag(hashed)); found != 0; found &= found - 1) {
                const Slot slot = slots_[place(group, found)];
                if (ids_[slot] == id) {
                    return slot;
                }
            }
            if (word < one_overflow) {
                break;
            }
        }
        return no_slot;
    }

    /// Adds an absent id, in the most recently freed slot if there is one. Throws Error if slots
    /// run out.
    Slot insert(std::uint64_t id) {
        if (free_ == no_slot) {
            add_slot();
        }
        const Slot slot = free_;
        free_ = static_cast<Slot>(ids_[slot]);
        ids_[slot] = id;
        link(slot);
        return slot;
    }

    /// Frees a slot that is in use.
    void erase(Slot slot) noexcept {
        const std::uint64_t hashed = hash(ids_[slot]);
        ids_[slot] = free_;
        free_ = slot;
        for (std::size_t group = home(hashed);; group = (group + 1) & mask_) {
            std::uint64_t& word = words_[group];
            for (auto found = matches(word, tag(hashed)); found != 0; found &= found - 1) {
                if (slots_[place(group, found)] == slot) {
                    word &= ~(std::uint64_t{0xff} << shift(found));
                    return;
                }
            }
            word -= word < saturated ? one_overflow : 0;
        }
    }

    [[nodiscard]] std::uint64_t id(Slot slot) const noexcept { return ids_[slot]; }

    /// Starts loading what a later call for `id` will read.
    void prefetch(std::uint64_t id) const noexcept {
        const std::size_t group = home(hash(id));
        __builtin_prefetch(&words_[group]);
        __builtin_prefetch(&slots_[group * 8]);
        asm volatile("");  // Or GCC 12 finds that the function has no effect, and drops its calls.
    }

    /// The second stage of `prefetch`. Gives the slot that `id` probably has, or `no_slot`, without
    /// waiting for the memory that would confirm it.
    [[nodiscard]] Slot guess(std::uint64_t id) const noexcept {
        const std::uint64_t hashed = hash(id);
        const std::uint64_t found = matches(words_[home(hashed)], tag(hashed));
        if (found == 0) {
            return no_slot;
        }
        const Slot slot = slots_[place(home(hashed), found)];
        __builtin_prefetch(&ids_[slot]);
        return slot;
    }

    /// How many slots there are, in use or free.
    [[nodiscard]] std::size_t slots() const noexcept { return ids_.size(); }

private:
    static constexpr std::uint64_t each_tag = 0x0001010101010101;
    static constexpr std::uint64_t one_overflow = std::uint64_t{1} << 56;
    static constexpr std::uint64_t saturated = 0xff * one_overflow;

    static std::uint64_t hash(std::uint64_t id) noexcept {
        id *= 0x9e3779b97f4a7c15;
        return (id ^ (id >> 32)) * 0xd6e8feb86659fd93;
    }
    [[nodiscard]] std::size_t home(std::uint64_t hashed) const noexcept {
        return (hashed >> 32) & mask_;
    }
    /// The top bit tells a tag from an empty place.
    static std::uint64_t tag(std::uint64_t hashed) noexcept {
        return ((hashed >> 25) & 0x7f) | 0x80;
    }
    /// The top bit of each byte that holds `wanted`, and rarely of another occupied one.
    static std::uint64_t matches(std::uint64_t word, std::uint64_t wanted) noexcept {
        const std::uint64_t difference = word ^ (wanted * each_tag);
        return (difference - each_tag) & ~difference & (0x80 * each_tag);
    }
    static unsigned shift(std::uint64_t found) noexcept {
        return static_cast<unsigned>(std::countr_zero(found)) - 7;
    }
    static std::size_t place(std::size_t group, std::uint64_t found) noexcept {
        return group * 8 + shift(found) / 8;
    }

    void link(Slot slot) noexcept {
        const std::uint64_t hashed = hash(ids_[slot]);
        for (std::size_t group = home(hashed);; group = (group + 1) & mask_) {
            std::uint64_t& word = words_[group];
            if (const std::uint64_t empty = ~word & (0x80 * each_tag); empty != 0) {
                word |= tag(hashed) << shift(empty);
                slots_[place(group, empty)] = slot;
                return;
            }
            word += word < saturated ? one_overflow : 0;
        }
    }

    void add_slot();
    void rebuild(std::size_t groups);

    std::vector<std::uint64_t> words_;
    std::vector<Slot> slots_;
    std::vector<std::uint64_t> ids_;  // A free slot holds the next free slot.
    std::size_t mask_ = 0;
    Slot free_ = no_slot;
};

}  // namespace colorlib::detail
