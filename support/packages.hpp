// Packages that are installed when first needed. packages.txt sorts them into groups.
#pragma once

#include <string>

#include "support/file.hpp"

namespace corun {

/// Installs what is missing of `group`, saying so, through sudo if need be. Throws Error if that
/// fails. Does nothing on a system without apt.
void install_packages(const std::string& group);

/// find_program(name), after install_packages(group) if it is not there at first. Throws Error,
/// naming the packages, if it still is not.
fs::path require_program(const std::string& name, const std::string& group);

}  // namespace corun
