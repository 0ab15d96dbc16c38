#include "support/packages.hpp"

#include <unistd.h>

#include "support/error.hpp"
#include "support/paths.hpp"
#include "support/process.hpp"
#include "support/text.hpp"

namespace corun {
namespace {

std::string installer() {
    return share_path("scripts/install-packages");
}

std::string packages_of(const std::string& group) {
    return join(words(output_of({.argv = {installer(), "--list", group}})), " ");
}

}  // namespace

void install_packages(const std::string& group) {
    Process child({.argv = {installer(), group}, .err = STDERR_FILENO, .own_group = false});
    if (!child.wait().ok()) {
        fail("this needs the packages {}; install them and try again", packages_of(group));
    }
}

fs::path require_program(const std::string& name, const std::string& group) {
    if (!find_program(name)) {
        install_packages(group);
    }
    const std::optional<fs::path> program = find_program(name);
    if (!program) {
        fail("{} is not installed; on Debian, it comes with: {}", name, packages_of(group));
    }
    return *program;
}

}  // namespace corun
