// Checks of the data structures, for builds with COLORLIB_CHECKS. Other builds compile the
// conditions, so that they cannot rot, but spend no time or memory on them.

#pragma once

#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <type_traits>

namespace colorlib {

#ifdef COLORLIB_CHECKS
inline constexpr bool checking = true;
#else
inline constexpr bool checking = false;
#endif

/// Aborts: a structure that is broken could write one block's bytes over another's.
[[noreturn]] inline void broken_invariant(const char* rule, const char* file, int line) noexcept {
    static_cast<void>(
        std::fprintf(stderr, "colorlib: broken invariant: %s (%s:%d)\n", rule, file, line));
    std::abort();
}

#define COLORLIB_INVARIANT(condition, rule)                             \
    do {                                                                \
        if constexpr (::colorlib::checking) {                           \
            if (!(condition)) {                                         \
                ::colorlib::broken_invariant(rule, __FILE__, __LINE__); \
            }                                                           \
        }                                                               \
    } while (false)

/// Spaces out the checks that walk a whole structure, so that they add a constant to each change.
class AuditSchedule {
public:
    /// Counts a change to a structure of `size` entries, and says whether to walk it now.
    bool due(std::size_t size) noexcept {
        constexpr std::size_t entries_per_change = 8;
        if (++changes_ * entries_per_change < size) {
            return false;
        }
        changes_ = 0;
        return true;
    }

private:
    std::size_t changes_ = 0;
};

struct NoAudits {
    static constexpr bool due(std::size_t /*size*/) noexcept { return false; }
};

/// A member of this type is declared [[no_unique_address]].
using Audits = std::conditional_t<checking, AuditSchedule, NoAudits>;

}  // namespace colorlib
