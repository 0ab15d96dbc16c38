// The failures that reach the user. A message names the input, the cause and the way out.
#pragma once

#include <fmt/core.h>

#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>

namespace corun {

/// A run that failed: exit status 1.
struct Error : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// Bad arguments, or a bad input file: exit status 2.
struct UsageError : Error {
    using Error::Error;
};

/// Throws Error.
template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
    throw Error(fmt::format(format, std::forward<Args>(args)...));
}

/// Throws UsageError.
template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
    throw UsageError(fmt::format(format, std::forward<Args>(args)...));
}

/// Throws Error, with the text of errno appended.
template <class... Args>
[[noreturn]] void fail_errno(fmt::format_string<Args...> format, Args&&... args) {
    const std::string cause = std::generic_category().message(errno);
    throw Error(fmt::format(format, std::forward<Args>(args)...) + ": " + cause);
}

}  // namespace corun
