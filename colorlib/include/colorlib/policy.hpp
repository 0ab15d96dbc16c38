#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace colorlib {

/// A place in a cache. The cache numbers its places densely from 0, and reuses them.
using Slot = std::uint32_t;
inline constexpr Slot no_slot = std::numeric_limits<Slot>::max();

/// The `next_use` of an entry that is not requested again, or whose future is unknown.
inline constexpr std::uint64_t never = std::numeric_limits<std::uint64_t>::max();

/// What a file holds, which only the `content` policy considers.
enum class FileKind : std::uint8_t { unknown, configuration, text, binary, temporary };

/// Judges a file by the ending of its name, in any letter case.
FileKind kind_of_file(std::string_view name) noexcept;

/// One access to a cache.
struct Request {
    std::uint64_t id = 0;
    std::uint64_t size = 1;          ///< In the unit of the cache's capacity.
    std::uint64_t next_use = never;  ///< The index of the next request for this id.
    FileKind kind = FileKind::unknown;
};

/// What a policy remembers of an id that is not cached.
enum class History : std::uint8_t { none, recent, frequent };

struct Victim {
    Slot slot = no_slot;
    const char* reason = "";  ///< A static phrase that completes "evicted because ...".
};

/// Ranks the entries of a cache. The cache owns the lookup table and the count of free space. It
/// calls `hit` on a hit; on a miss `recall`, then `evict` until the entry fits, then `insert`.
///
/// A cache may interleave several misses, evict ahead of need, and exceed the capacity for a time.
/// Calls take amortized constant time (logarithmic for `opt` and `content`), throw only
/// std::bad_alloc, and must not overlap.
class Policy {
public:
    Policy() = default;
    Policy(const Policy&) = delete;
    Policy& operator=(const Policy&) = delete;
    virtual ~Policy() = default;

    /// The entry in `slot` was used again.
    virtual void hit(Slot slot, std::uint64_t next_use) = 0;

    /// `id` was missed. The answer goes to the `evict` and `insert` calls of this miss.
    virtual History recall(std::uint64_t /*id*/) { return History::none; }

    /// Chooses an entry and stops ranking it. There must be one.
    virtual Victim evict(History incoming) = 0;

    /// Starts ranking `slot`, which must not be ranked already.
    virtual void insert(Slot slot, const Request& request, History history) = 0;

    /// Stops ranking `slot`, and learns nothing from it.
    virtual void erase(Slot slot) = 0;

    /// The counters of a ranked entry, for display.
    [[nodiscard]] virtual std::string describe(Slot /*slot*/) const { return {}; }

    /// State that belongs to no one entry, for display.
    [[nodiscard]] virtual std::string summary() const { return {}; }

    /// Whether the policy relies on `next_use`, which only a replay can supply.
    [[nodiscard]] virtual bool needs_future() const { return false; }

    /// A hint that `id` is requested soon, and is probably in `slot`, or missing if that is
    /// `no_slot`. The slot may be any that has been inserted. It changes no decision.
    virtual void prefetch(std::uint64_t /*id*/, Slot /*slot*/) const noexcept {}
};

/// Makes the policy `name[:key=value,...]`, such as "lru" or "content:decay=1000,ties=largest",
/// for a cache of `capacity` bytes or entries. Throws Error for an unknown name, key or value.
std::unique_ptr<Policy> make_policy(std::string_view specification, std::uint64_t capacity);

/// The names that `make_policy` knows.
std::span<const std::string_view> policy_names() noexcept;

}  // namespace colorlib
