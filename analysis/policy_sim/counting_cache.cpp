#include "analysis/policy_sim/counting_cache.hpp"

#include <colorlib/error.hpp>

#include "support/error.hpp"
#include "support/number.hpp"
#include "support/text.hpp"

namespace corun::replay {

Capacity Capacity::parse(std::string_view text) {
    if (trim(text).find_first_not_of("0123456789.-") == std::string_view::npos) {
        return {parse_integer(text, "--size", 1, colorlib::never), Unit::entries};
    }
    return {parse_size(text, "--size", 1, std::uint64_t{1} << 63), Unit::bytes};
}

std::string Capacity::text() const {
    return unit == Unit::bytes ? format_size(amount) : std::to_string(amount);
}

CountingCache::CountingCache(std::string_view policy, Capacity capacity) : capacity_(capacity) {
    try {
        policy_ = colorlib::make_policy(policy, capacity.amount);
    } catch (const colorlib::Error& error) {
        throw UsageError(error.what());
    }
}

// A request reads the index and then the entry, and in a large cache waits for memory both times.
// So each is loaded some requests ahead. A small cache's entries are at hand without that.
void CountingCache::run(std::span<const Request> requests) {
    constexpr std::size_t lookahead = 8;
    const bool large = index_.slots() > 16384;
    for (std::size_t index = 0; index < requests.size(); ++index) {
        if (index + 2 * lookahead < requests.size()) {
            index_.prefetch(requests[index + 2 * lookahead].id);
        }
        if (large && index + lookahead < requests.size()) {
            const std::uint64_t id = requests[index + lookahead].id;
            policy_->prefetch(id, index_.guess(id));
        }
        access(requests[index], [](const colorlib::Victim& /*victim*/) {});
    }
}

}  // namespace corun::replay
