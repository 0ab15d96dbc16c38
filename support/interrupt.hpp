// Ctrl-C as an exception, so that destructors remove guests, files and changed settings.
#pragma once

#include <exception>

namespace corun {

/// Not an Error: code that survives a failed job must not swallow it.
struct Interrupted : std::exception {
    [[nodiscard]] const char* what() const noexcept override { return "interrupted"; }
};

/// From now on SIGINT, SIGTERM and SIGHUP only set a flag, and make blocking calls fail with EINTR.
/// A write to a closed pipe fails with EPIPE.
void catch_interrupts();

/// The signal that arrived, or 0.
int interrupting_signal();

/// Throws Interrupted once a signal has arrived. Every long loop and every wait calls this.
void check_interrupt();

}  // namespace corun
