#include "analysis/replay/counting_cache.hpp"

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

void CountingCache::run(std::span<const Request> requests) {
    constexpr std::size_t lookahead = 8;
    for (std::size_t index = 0; index < requests.size(); ++index) {
        if (index + lookahead < requests.size()) {
            index_.prefetch(requests[index + lookahead].id);
        }
        access(requests[index], [](const colorlib::Victim& /*victim*/) {});
    }
}

}  // namespace corun::replay
