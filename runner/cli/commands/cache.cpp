// corun cache replay | explore
#include <unistd.h>

#include "analysis/policy_sim/explore.hpp"
#include "analysis/policy_sim/output.hpp"
#include "runner/cli/commands/registry.hpp"
#include "runner/cli/outputs.hpp"
#include "support/error.hpp"
#include "support/number.hpp"
#include "support/parallel.hpp"
#include "support/progress.hpp"
#include "support/text.hpp"

namespace corun {
namespace {

std::vector<Option> with_trace_options(std::vector<Option> options) {
    options.insert(
        options.end(),
        {{"--format", "NAME", "ids, csv, tsv, lis or oracleGeneral (default: detected)"},
         {"--delimiter", "CHAR", "between a table's fields; or tab, space (default: detected)"},
         {"--id-column", "COLUMN", "a name, or a number from 1 (default: by the header)"},
         {"--size-column", "COLUMN", "the same, for sizes in bytes"},
         {"--entry-size", "SIZE", "gives every entry this size"}});
    return options;
}

char parse_delimiter(const std::string& text) {
    const std::string name = lower(text);
    if (name == "tab" || name == "\\t") {
        return '\t';
    }
    if (name == "space") {
        return ' ';
    }
    if (text.size() != 1 || text.find_first_of("\"\r\n") == 0) {
        refuse("--delimiter = \"{}\"; it must be one character other than a quote, or tab", text);
    }
    return text[0];
}

traces::TraceOptions trace_options(const Arguments& arguments) {
    traces::TraceOptions options{.id_column = arguments.get("--id-column").value_or(""),
                                 .size_column = arguments.get("--size-column").value_or("")};
    if (const auto format = arguments.get("--format")) {
        options.format = traces::parse_format(*format);
    }
    if (const auto delimiter = arguments.get("--delimiter")) {
        options.delimiter = parse_delimiter(*delimiter);
    }
    if (const auto size = arguments.get("--entry-size")) {
        options.entry_size = parse_size(*size, "--entry-size");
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
    for (const std::string& warning : trace.warnings) {
        say(warning);
    }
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
    traces::OpenTrace trace = traces::open_trace(arguments.operands[0], trace_options(arguments));
    say_how_it_is_read(trace);
    const std::string name = trace.name;
    const std::vector<replay::Result> results = replay::replay(std::move(trace), setup, threads);
    if (results.front().counts.requests == 0) {
        say(fmt::format("{} has no requests", name));
    }

    Study study = replay::to_study(results, name);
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
        "A TRACE is an id list, CSV, TSV, ARC .lis or oracleGeneral file, or - for stdin. It may\n"
        "be compressed with zstd or gzip. A line has up to {} bytes, and a .lis line up to\n"
        "{} blocks.",
        join({names.begin(), names.end()}, ", "), traces::longest_line, traces::largest_lis_count);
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
        .run = run_replay,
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
        .run = run_explore,
    };
}

}  // namespace

Command cache_command() {
    return {.name = "cache",
            .summary = "Run replacement policies on a trace",
            .subcommands = {replay_command(), explore_command()}};
}

}  // namespace corun
