// corun cache replay | explore
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "analysis/policy_sim/explore.hpp"
#include "analysis/policy_sim/output.hpp"
#include "runner/cli/commands/registry.hpp"
#include "runner/cli/outputs.hpp"
#include "support/error.hpp"
#include "support/memory.hpp"
#include "support/number.hpp"
#include "support/parallel.hpp"
#include "support/progress.hpp"
#include "support/text.hpp"
#include "support/unicode.hpp"

namespace corun {
namespace {

std::vector<Option> with_trace_options(std::vector<Option> options) {
    options.insert(
        options.end(),
        {{"--ops", "WHICH", "read, write or all (default: all)"},
         {"--block-size", "SIZE", "of a block trace's blocks (default: 4KiB; 512 for lis)"},
         {"--sample", "N", "keeps all requests for one id in N; divide --size by N too"},
         {"--member", "FILE", "the trace to read, of an archive that holds several"},
         {"--format", "NAME", "one of those above (default: detected)"},
         {"--delimiter", "CHAR", "between a table's fields; or tab, space (default: detected)"},
         {"--id-column", "LIST", "names, or numbers from 1 (default: by the header)", true},
         {"--size-column", "COLUMN", "a name or number, for sizes in bytes"},
         {"--entry-size", "SIZE", "gives every entry this size"}});
    return options;
}

traces::TraceOptions trace_options(const Arguments& arguments) {
    traces::TraceOptions options;
    for (const Option& option : with_trace_options({})) {
        if (arguments.has(option.name)) {
            options.set(option.name, join(arguments.all(option.name), ","));
        }
    }
    return options;
}

replay::Setup setup_of(const Arguments& arguments, const char* policies, const char* sizes) {
    const auto list = [&](const std::string& option, const char* fallback) {
        return arguments.has(option) ? join(arguments.all(option), ",") : fallback;
    };
    return replay::Setup::parse(list("--policy", policies), list("--size", sizes));
}

void refuse_to_overwrite(const fs::path& trace, const fs::path& output) {
    if (std::error_code ignored;
        fs::is_regular_file(trace, ignored) && fs::equivalent(trace, output, ignored)) {
        refuse("{} is the trace itself; write the results to another file", output.string());
    }
}

void say_how_it_is_read(const traces::OpenTrace& trace) {
    say(fmt::format("reading {} as: {}", trace.name, trace.description));
    std::ranges::for_each(trace.warnings, say);
}

/// Runs `work`, and says what to do if memory runs out. Files past `ulimit -f` fail as on a full
/// disk, and do not end the process unexplained.
int within_limits(int (*work)(const Arguments&), const Arguments& arguments) {
    refuse_to_overcommit();
    std::signal(SIGXFSZ, SIG_IGN);
    try {
        return work(arguments);
    } catch (const std::bad_alloc&) {
    } catch (const std::system_error& error) {
        // A thread could not get its stack.
        if (error.code() != std::errc::resource_unavailable_try_again) {
            throw;
        }
    }
    fail(
        "out of memory. Each cache takes some for every entry that it holds, and opt for every id "
        "of the trace: run fewer policies and sizes at a time, or smaller ones with --sample");
}

void write_to(const fs::path& path, std::string_view text) {
    if (path == "-") {
        write_all(STDOUT_FILENO, text, "the output");
    } else {
        write_atomically(path, text);
    }
}

int run_replay(const Arguments& arguments) {
    const replay::Setup setup = setup_of(arguments, "lru", "");
    const std::size_t threads = arguments.integer("--threads", usable_cpus(), 1, 4096);
    const std::vector<Output> outputs = parse_outputs(arguments);
    for (const Output& output : outputs) {
        refuse_to_overwrite(arguments.operands[0], output.path);
    }
    const traces::OpenTrace trace =
        traces::open_trace(arguments.operands[0], trace_options(arguments));
    say_how_it_is_read(trace);
    const std::vector<replay::Result> results = replay::replay(trace, setup, threads);
    std::ranges::for_each(trace.requests->remarks(), say);

    Study study = replay::to_study(results, trace.name);
    study.command = arguments.command_line;
    bool printed = false;
    for (const auto& [format, path] : outputs) {
        write_to(path, format == "json" ? replay::to_json(results)
                                        : render({.studies = {study}}, format));
        printed = printed || path == "-";
    }
    if (!printed) {
        write_to("-", replay::to_text(results));
    }
    return 0;
}

replay::References references_of(const Arguments& arguments, const replay::Setup& setup) {
    const std::string& first = arguments.operands[0];
    std::error_code ignored;
    const bool spells_ids = first.find_first_of(" \t\n,") != std::string::npos ||
                            first.find_first_not_of("0123456789") == std::string::npos;
    const bool is_trace =
        arguments.operands.size() == 1 && (!spells_ids || fs::exists(first, ignored));
    if (!is_trace) {
        for (const Option& option : with_trace_options({{"--skip"}, {"--count"}})) {
            if (arguments.has(option.name)) {
                refuse("{} is for a trace, not a reference string; leave it out", option.name);
            }
        }
        return replay::parse_references(join(arguments.operands, " "), setup);
    }
    replay::References references;
    traces::TraceOptions options = trace_options(arguments);
    options.names = &references.names;
    const traces::OpenTrace trace = traces::open_trace(first, options);
    say_how_it_is_read(trace);
    setup.check_units(trace);
    references.take_slice(trace, arguments.integer("--skip", 0, 0, std::uint64_t{1} << 62),
                          arguments.integer("--count", 200, 1, replay::most_steps));
    std::ranges::for_each(trace.requests->remarks(), say);
    return references;
}

int run_explore(const Arguments& arguments) {
    const replay::Setup setup = setup_of(arguments, "fifo,lru,opt", "3");
    const fs::path page = arguments.get("--html").value_or("cache-explore.html");
    if (page != "-") {
        require_writable(page);
        refuse_to_overwrite(arguments.operands[0], page);
    }
    const replay::Exploration exploration = replay::explore(references_of(arguments, setup), setup);
    write_to(page, exploration.page);
    if (page != "-") {
        write_to("-", replay::to_text(exploration.results));
        say(fmt::format("open {} in a browser", page.string()));
    }
    return 0;
}

std::string about_policies() {
    const auto names = colorlib::policy_names();
    return fmt::format(
        "Policies: {}.\n"
        "Settings follow a colon, as in content:decay=1000,ties=largest.\n"
        "A size with no unit counts entries, and ignores their sizes.\n"
        "A TRACE is a file, or - for stdin. It may be packed with gzip, zstd, xz, bzip2, lz4, tar\n"
        "or zip. A line has up to {} bytes, and stands for up to {} requests.\n"
        "{}",
        join({names.begin(), names.end()}, ", "), traces::longest_line, traces::most_per_row,
        join(wrap("Formats: " + traces::format_names() + ".", 88), "\n"));
}

Command replay_command() {
    return {
        .name = "replay",
        .summary = "Count the misses of replacement policies on a trace",
        .details = about_policies(),
        .operands = {"TRACE", 1, 1},
        .options = with_trace_options({
            {"--policy", "LIST", "policies, with commas between (default: lru)", true},
            {"--size", "LIST", "cache sizes, such as 1000 or 128MiB,1GiB", true},
            {"--json", "[FILE]", "write the counts as JSON (default: to stdout)"},
            {"--html", "[FILE]", "draw miss-ratio curves, as one page that works offline"},
            {"--threads", "N", "caches to run at once (default: all processors)"},
        }),
        .examples = {{"corun cache replay io.csv --policy lru,arc --size 128MiB,1GiB",
                      "two policies at two sizes, in one pass"}},
        .run = std::bind_front(within_limits, run_replay),
    };
}

Command explore_command() {
    return {
        .name = "explore",
        .summary = "Make a page that steps through policies side by side",
        .details = about_policies(),
        .operands = {"ID...|TRACE", 1, Operands::any},
        .options = with_trace_options({
            {"--policy", "LIST", "policies, with commas between (default: fifo,lru,opt)", true},
            {"--size", "LIST", "cache sizes (default: 3)", true},
            {"--html", "FILE", "the page (default: cache-explore.html)"},
            {"--skip", "N", "requests of the trace to leave out first (default: 0)"},
            {"--count", "N", "requests of the trace to show (default: 200)"},
        }),
        .examples = {{"corun cache explore 1 2 3 4 1 2 5 1 2 3 4 5 --policy fifo --size 3,4",
                      "Belady's anomaly"}},
        .run = std::bind_front(within_limits, run_explore),
    };
}

}  // namespace

Command cache_command() {
    return {.name = "cache",
            .summary = "Run replacement policies on a trace",
            .subcommands = {replay_command(), explore_command()}};
}

}  // namespace corun
