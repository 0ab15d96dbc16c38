#include "workloads/polluters/tools.hpp"

#include "support/error.hpp"
#include "support/text.hpp"
#include "workloads/polluters/source_tree.hpp"

namespace corun::workloads {

std::string run_tool(std::vector<std::string> argv, int worst) {
    const std::string program = argv.at(0);
    Captured result =
        capture({.argv = std::move(argv), .environment = {"LC_ALL=C", "TAR_OPTIONS="}});
    if (result.exit.code > worst) {
        fail("{} {}:\n{}", program, result.exit.describe(), last_lines(result.err, 10));
    }
    return std::move(result.out);
}

std::string run_grep(const std::vector<fs::path>& roots) {
    std::vector<std::string> argv{"grep", "--recursive", "--no-filename", "--",
                                  std::string(needle)};
    argv.insert(argv.end(), roots.begin(), roots.end());
    return run_tool(std::move(argv), 1);
}

std::string run_diff(const std::vector<fs::path>& roots) {
    return run_tool(
        {"diff", "--recursive", "--brief", "--no-dereference", "--", roots.at(0), roots.at(1)}, 1);
}

}  // namespace corun::workloads
