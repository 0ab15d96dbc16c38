// The patched kernel as Debian packages, to boot on a real machine.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "runner/kernel/inputs.hpp"

namespace corun::kernel {

/// The running kernel's configuration file. Throws UsageError if it has left none.
fs::path running_config();

/// The settings that go on top of the user's `config`: they turn the patch on, and drop the names
/// of key files that only the distribution's own builders have.
std::string package_settings(std::string_view config);

/// Builds from the configuration in `config`, which may be gzipped, and returns the packages that
/// it wrote to the existing `folder`: the image and, if there are modules, the headers.
std::vector<fs::path> build_packages(const Inputs& inputs, const fs::path& config,
                                     const fs::path& folder);

}  // namespace corun::kernel
