#include "tests/support/command.hpp"

#include "support/paths.hpp"

namespace corun::test {

Captured corun(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), prefix() / "bin/corun");
    return capture({.argv = arguments});
}

Captured in_guest(std::vector<std::string> options, const std::string& script) {
    options.insert(options.begin(), "guest");
    options.insert(options.end(), {"--", "sh", "-ec", script});
    return corun(options);
}

fs::path checkout() {
    return share_path("runner").parent_path();
}

}  // namespace corun::test
