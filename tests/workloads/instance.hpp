#pragma once

#include "support/number.hpp"
#include "support/text.hpp"
#include "tests/support/command.hpp"
#include "workloads/workload.hpp"

namespace corun::test {

inline workloads::Spec resolved(const std::string& text, std::uint64_t llc_bytes = 4 * MiB) {
    return workloads::resolve({workloads::parse_spec(text)}, llc_bytes).at(0);
}

/// `key=path`, as it would be typed.
inline std::string option(const std::string& key, const fs::path& path) {
    return workloads::to_string({"", {{key, path}}}).substr(1);
}

/// Matches a function that throws Error with `text` in its message.
inline auto Fails(const std::string& text) {
    return testing::ThrowsMessage<Error>(testing::HasSubstr(text));
}

/// A workload with data of its own, loaded.
struct Instance {
    explicit Instance(const std::string& text) : spec(resolved(text)) {
        workloads::generate(spec, data.path());
        workload = workloads::make(spec, {.data = data.path(), .scratch = scratch.path()});
        workload->load();
    }

    void pass() const {
        workload->prepare();
        workload->run();
        workload->check();
    }

    workloads::Spec spec;
    TempDir data;
    TempDir scratch;
    std::unique_ptr<workloads::Workload> workload;
};

}  // namespace corun::test
