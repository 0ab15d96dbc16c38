#pragma once

#include <string_view>

namespace corun {

/// The release, such as "0.1.0".
std::string_view version();

/// The Linux release whose stable series the patch applies to.
inline constexpr std::string_view kernel_base = "6.12";

}  // namespace corun
