#include "runner/commands/table.hpp"

namespace corun {

Command corun_command() {
    Command top{.name = "corun"};
    // clang-format off
    top.subcommands = {
    };
    // clang-format on
    return top;
}

}  // namespace corun
