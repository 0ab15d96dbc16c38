#include "policy/policies.hpp"

#include <colorlib/error.hpp>

#include <algorithm>
#include <array>

namespace colorlib {
namespace {

struct Registered {
    std::string_view name;
    policy::Factory* make;
};

constexpr auto registry = std::to_array<Registered>({
    {"lru", policy::make_lru},
    {"fifo", policy::make_fifo},
    {"opt", policy::make_opt},
    {"lfu", policy::make_lfu},
    {"freq", policy::make_freq},
    {"content", policy::make_content},
    {"arc", policy::make_arc},
    {"s3fifo", policy::make_s3fifo},
    {"sieve", policy::make_sieve},
});

constexpr auto names = [] {
    std::array<std::string_view, registry.size()> result;
    std::transform(registry.begin(), registry.end(), result.begin(),
                   [](const Registered& entry) { return entry.name; });
    return result;
}();

}  // namespace

std::unique_ptr<Policy> make_policy(std::string_view specification, std::uint64_t capacity) {
    policy::Parameters parameters(specification);
    std::string known;
    for (const auto& [name, make] : registry) {
        if (name == parameters.name()) {
            auto made = make(parameters, capacity);
            parameters.finish();
            return made;
        }
        known.append(known.empty() ? "" : ", ").append(name);
    }
    throw Error("no policy \"" + parameters.name() + "\"; choose from " + known);
}

std::span<const std::string_view> policy_names() noexcept {
    return names;
}

}  // namespace colorlib
