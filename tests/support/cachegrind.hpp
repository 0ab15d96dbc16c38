// Cachegrind, the peer that the lab's counts and speed are checked against.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace corun::test {

/// Runs a program on the Xeon X5355's caches, and returns the totals by cachegrind's names for
/// them, such as "Ir" and "DLmr".
std::map<std::string, double> cachegrind(const std::vector<std::string>& program);

}  // namespace corun::test
