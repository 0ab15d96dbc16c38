// What makes times on a real machine less than trustworthy. Each result is a warning, with its fix.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/results/samples.hpp"
#include "runner/host/topology.hpp"
#include "support/file.hpp"

namespace corun::host {

/// If one of these CPUs changes its clock with the load.
std::optional<std::string> governor_warning(const Cpus& cpus,
                                            const fs::path& sysfs = "/sys/devices/system/cpu");

/// If other programs kept one of these CPUs busy between two readings of /proc/stat.
std::optional<std::string> load_warning(const Cpus& cpus, const std::string& before,
                                        const std::string& after);

/// The same, from watching this machine for a moment.
std::optional<std::string> load_warning(const Cpus& cpus);

/// If some run took far longer or shorter than the others of its kind. Takes five runs or more.
std::optional<std::string> outlier_warning(const Samples& samples);

}  // namespace corun::host
