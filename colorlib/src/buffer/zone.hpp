#pragma once

#include "buffer/frames.hpp"
#include "policy/slot_lists.hpp"

namespace colorlib::buffer {

/// Blocks that are loaded into buffers of one color.
struct Sequence {
    unsigned color = 0;
    std::size_t left = 0;
};

/// Decides which buffer a miss reuses. It is the paper's colored zone in front of a policy.
///
/// The policy knows nothing of colors, so its victims first wait in a list per color, still cached.
/// A sequence takes buffers from one list; a buffer that is hit meanwhile returns to the policy.
/// The lists hold Tl buffers per color, or a quarter of the pool if that is less. Nothing is
/// evicted while a buffer is free. An uncolored pool is the case of one color and a zone of one
/// buffer, which evicts exactly what the policy says.
///
/// Every call needs the pool's mutex.
class Zone {
public:
    enum class Place : std::uint8_t {
        free,      ///< Holds no block.
        ranked,    ///< Known to the policy.
        inactive,  ///< Given up by the policy, and waiting in its color's list.
        taken,     ///< Handed out by `take`.
        aside,     ///< Taken, but found in use. It comes back when it is released.
    };

    /// Throws Error for a bad policy.
    Zone(const BufferCacheOptions& options, const Frames& frames,
         std::function<void(Slot)> on_unranked);

    /// The next buffer for `sequence`, or `no_slot` if all are taken or aside.
    Slot take(Sequence& sequence, History incoming);

    /// Each moves a buffer from wherever it is.
    void rank(Slot slot, const Request& request, History history);
    void free(Slot slot);
    void set_aside(Slot slot);

    void hit(Slot slot) {
        if (places_[slot] == Place::ranked) {
            policy_->hit(slot, never);
        }
    }

    History recall(std::uint64_t id) { return policy_->recall(id); }
    [[nodiscard]] Place place(Slot slot) const noexcept { return places_[slot]; }

    /// A file with more blocks than this has sequences of its own.
    [[nodiscard]] std::size_t sequence_blocks() const noexcept { return sequence_blocks_; }

    void add_to(BufferCacheStats& stats) const noexcept;

    /// Walks all lists, to check them against the buffers' places and colors.
    void audit() const noexcept;

private:
    class ColorLists {
    public:
        explicit ColorLists(unsigned colors) : lists_(colors), counts_(colors) {}
        void push(Slot slot, unsigned color);
        void remove(Slot slot) noexcept;
        [[nodiscard]] Slot oldest(unsigned color) const noexcept { return lists_.oldest(color); }
        [[nodiscard]] Slot newer(Slot slot) const noexcept { return lists_.newer(slot); }
        [[nodiscard]] std::size_t count(unsigned color) const noexcept { return counts_[color]; }
        [[nodiscard]] std::size_t total() const noexcept { return total_; }

    private:
        policy::SlotLists<unsigned> lists_;
        std::vector<std::size_t> counts_;
        std::size_t total_ = 0;
    };

    void audit(const ColorLists& lists, Place place) const noexcept;
    void move(Slot slot, Place place);
    bool refill_one(History incoming);
    void start(Sequence& sequence, const ColorLists& lists);

    const Frames& frames_;
    std::function<void(Slot)> on_unranked_;
    unsigned colors_;
    std::size_t sequence_blocks_;
    std::size_t limit_;
    std::unique_ptr<Policy> policy_;
    std::vector<Place> places_;
    ColorLists free_;
    ColorLists inactive_;
    std::size_t ranked_ = 0;
    unsigned next_color_ = 0;
    std::uint64_t sequences_ = 0;
    std::uint64_t short_sequences_ = 0;
    std::uint64_t rescued_ = 0;
};

}  // namespace colorlib::buffer
