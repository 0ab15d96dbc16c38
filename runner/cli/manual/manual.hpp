// What is installed beside the command, written from the same table as its --help.
#pragma once

#include <functional>
#include <string>

#include "runner/cli/command.hpp"

namespace corun {

/// corun(1), in roff, with a section for each subcommand.
std::string man_page(const Command& top);

/// A script for bash to source.
std::string bash_completion(const Command& top);

/// Calls `visit(command, path)` for `command` and all below it. A path is like "corun kernel".
inline void for_each_command(const Command& command, const std::string& path,
                             const std::function<void(const Command&, const std::string&)>& visit) {
    visit(command, path);
    for (const Command& subcommand : command.subcommands) {
        for_each_command(subcommand, path + " " + subcommand.name, visit);
    }
}

}  // namespace corun
