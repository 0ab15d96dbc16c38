// write-manual MAN_PAGE COMPLETION
#include <cstdio>
#include <exception>

#include "runner/cli/commands/registry.hpp"
#include "runner/cli/manual/manual.hpp"
#include "support/file.hpp"
#include "support/progress.hpp"

int main(int argc, char** argv) try {
    using namespace corun;
    if (argc != 3) {
        std::fputs("usage: write-manual MAN_PAGE COMPLETION\n", stderr);
        return 2;
    }
    write_atomically(argv[1], man_page(corun_command()));
    write_atomically(argv[2], bash_completion(corun_command()));
    return 0;
} catch (const std::exception& error) {
    corun::say(error.what());
    return 1;
}
