#pragma once

#include "invariant.hpp"

#include <atomic>
#include <cstdint>

namespace colorlib::buffer {

enum class Mode : std::uint8_t { shared, exclusive };

/// A buffer's lock and pin count in one word, so that a hit costs two atomic operations. Two flags
/// tell whoever unlocks it that there is more to do.
class Latch {
public:
    using State = std::uint64_t;

    /// Some thread sleeps until the lock is free.
    static constexpr State awaited = 1;
    /// The policy does not rank the buffer.
    static constexpr State parked = 2;

    static constexpr bool blocks(State state, Mode mode) noexcept {
        return (state & (mode == Mode::shared ? writer : holders)) != 0;
    }

    bool try_lock(Mode mode) noexcept {
        State state = 0;  // A guess: a load first would fetch the line twice.
        while (!blocks(state, mode)) {
            if (state_.compare_exchange_weak(state,
                                             state + (mode == Mode::shared ? reader : writer))) {
                return true;
            }
        }
        return false;
    }

    /// Gives up a hold of `mode`. Returns the flags that are set, or 0 if other holders remain.
    State unlock(Mode mode) noexcept {
        COLORLIB_INVARIANT(held(mode), "only a latch that is held is unlocked");
        const State state = state_ -= mode == Mode::shared ? reader : writer;
        return (state & holders) == 0 ? state : 0;
    }

    /// Turns an exclusive hold into a shared one.
    void downgrade() noexcept {
        COLORLIB_INVARIANT(held(Mode::exclusive), "only an exclusive hold is downgraded");
        state_ += reader - writer;
    }

    /// Whether somebody holds it in `mode`, and nobody in the other.
    [[nodiscard]] bool held(Mode mode) const noexcept {
        const State holds = state_ & holders;
        return mode == Mode::exclusive ? holds == writer : holds != 0 && (holds & writer) == 0;
    }

    /// Returns the state before.
    State set(State flag) noexcept { return state_.fetch_or(flag); }
    void clear(State flag) noexcept { state_ &= ~flag; }
    [[nodiscard]] bool has(State flag) const noexcept { return (state_ & flag) != 0; }

private:
    static constexpr State writer = 4;
    static constexpr State reader = 8;
    static constexpr State holders = ~(awaited | parked);

    std::atomic<State> state_ = 0;
};

}  // namespace colorlib::buffer
