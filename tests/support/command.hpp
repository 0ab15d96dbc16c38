// Running the product as a user does.
#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "support/error.hpp"
#include "support/process.hpp"

namespace corun::test {

/// Runs the built `corun` with these arguments.
Captured corun(std::vector<std::string> arguments);

/// Runs `corun guest OPTIONS -- sh -ec SCRIPT`.
Captured in_guest(std::vector<std::string> options, const std::string& script);

/// The top of the source tree.
fs::path checkout();

/// Matches a function that throws UsageError with `text` in its message.
inline auto Refuses(const std::string& text) {
    return testing::ThrowsMessage<UsageError>(testing::HasSubstr(text));
}

}  // namespace corun::test
