#include <algorithm>

#include "runner/cli/back_ends.hpp"
#include "runner/cli/commands/registry.hpp"
#include "runner/cli/conditions.hpp"
#include "runner/cli/outputs.hpp"
#include "support/error.hpp"
#include "support/text.hpp"
#include "support/version.hpp"

namespace corun {
namespace {

/// A word that is no workload may be a misspelled command, or the user's own program.
workloads::Spec parse_workload(const std::string& word) {
    try {
        return workloads::parse_spec(word);
    } catch (const UsageError& error) {
        const std::string_view message = error.what();
        if (!message.starts_with("no workload") ||
            message.find("did you mean") != std::string::npos) {
            throw;
        }
        std::vector<std::string> commands;
        for (const Command& command : corun_command().subcommands) {
            commands.push_back(command.name);
        }
        const std::string hint = did_you_mean(word, commands);
        if (hint.empty()) {
            refuse("{}. A program of your own goes in quotes, as in --cmd 'tar cf - logs'",
                   message);
        }
        refuse("no command or workload \"{}\"{} A command comes first", word, hint);
    }
}

Plan read_plan(const Arguments& arguments) {
    Plan plan;
    for (const auto& [option, value] : arguments.in_order) {
        if (option.empty()) {
            plan.workloads.push_back(parse_workload(value));
        } else if (option == "--cmd") {
            plan.workloads.push_back(workloads::command_spec(value));
        } else if (option == "--data") {
            plan.data.push_back(user_path(value));
        }
    }
    if (plan.workloads.empty()) {
        refuse("name a workload, as in `corun mm grep`; `corun --help` lists them");
    }
    plan.arms = parse_arms(arguments.all("--arm"));
    plan.arms_chosen = arguments.has("--arm");
    plan.runs = arguments.integer("--runs", plan.runs, 1, 1000);
    plan.seed = arguments.integer("--seed", plan.seed, 0, ~std::uint64_t{0});
    plan.conditions = parse_conditions(arguments).conditions;
    return plan;
}

int run(const Arguments& arguments) {
    if (arguments.has("--version")) {
        fmt::print("corun {}, for Linux {}\n", version(), kernel_base);
        return 0;
    }
    const Plan plan = read_plan(arguments);
    const BackEnd& back_end = choose_back_end(arguments);
    const std::vector<Output> outputs = parse_outputs(arguments);
    Samples samples = back_end.measure(plan, arguments);
    samples.command = arguments.command_line;
    publish(samples, outputs);
    suggest_hardware(samples);
    return 0;
}

std::vector<Option> all_options() {
    std::vector<Option> options = with_output_options({
        {"--on", "lab|vm|host", "default: lab, unless the running kernel is patched"},
        {"--arm", "NAME=KERNEL_ARGS", "a side of the comparison; the first is the baseline", true},
        {"--cmd", "COMMAND", "a shell command as a workload", true},
        {"--data", "DIR", "files that a --cmd reads", true},
        {"--runs", "N", "runs of each arm (default: 5)"},
        {"--seed", "N", "the first run's seed (default: 1)"},
    });
    std::ranges::copy(condition_options(), std::back_inserter(options));
    std::ranges::copy(back_end_options(), std::back_inserter(options));
    options.push_back({"--version", "", "print the version"});
    return options;
}

}  // namespace

Command run_command() {
    return {
        .name = "corun",
        .summary = "Measure how much programs that share a cache slow each other down",
        .details =
            "The default arms are stock (srm_buffer=0), srm (srm_buffer=1 srm_tl=256) and\n"
            "adaptive (srm, with srm_adaptive=1). The arm cat is stock, with the polluters\n"
            "confined to an eighth of the cache's ways.\n"
            "The lab boots the real kernel in QEMU and models the caches; its figures are\n"
            "modeled. vm times this machine in KVM guests, and host under its running kernel.\n\n" +
            workloads::describe_builtins(),
        .operands = {"WORKLOAD...", 0, Operands::any},
        .options = all_options(),
        .examples =
            {
                {"corun mm grep", "How much grep slows mm down, without and with SRM-buffer."},
                {"corun mergesort:size=1MiB tar --machine core-i7-860 --html report.html",
                 "Another pair on another machine, with charts."},
                {"corun mm backup --like server --arm stock --arm cat --arm adaptive",
                 "A backup on a server of today, and two cures."},
                {"corun mm grep --arm stock --arm 'short=srm_buffer=1 srm_tl=16'",
                 "Arms of your own."},
                {"corun lu --cmd 'sha1sum logs/*' --data logs", "Your own program and files."},
            },
        .run = run,
    };
}

}  // namespace corun
