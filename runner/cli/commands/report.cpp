// `corun report`: saved results, drawn again or side by side.
#include "analysis/report/results_file.hpp"
#include "runner/cli/commands/registry.hpp"
#include "runner/cli/outputs.hpp"
#include "support/error.hpp"

namespace corun {
namespace {

template <class Item>
void append(std::vector<Item>& all, std::vector<Item>& more) {
    std::move(more.begin(), more.end(), std::back_inserter(all));
}

int report(const Arguments& arguments) {
    const std::vector<Output> outputs = parse_outputs(arguments);
    Report all;
    for (const std::string& operand : arguments.operands) {
        std::error_code ignored;
        fs::path path = operand == "-" ? "/dev/stdin" : operand;
        if (fs::is_directory(path, ignored)) {
            path /= "results.json";
        }
        for (const Output& output : outputs) {
            if (output.path != "-" && fs::equivalent(output.path, path, ignored)) {
                refuse("--{} would overwrite the results in {}; name another file", output.format,
                       path.string());
            }
        }
        Report one = read_results(path);
        if (one.coruns.empty() && one.studies.empty()) {
            refuse("results file {} has no co-run and no study", path.string());
        }
        append(all.coruns, one.coruns);
        append(all.studies, one.studies);
    }
    publish(all, outputs);
    return 0;
}

}  // namespace

Command report_command() {
    return {
        .name = "report",
        .summary = "Draw saved results again, or compare several",
        .details =
            "RESULTS is a file from --json, or the results.json or the folder that\n"
            "`corun reproduce` wrote. Several co-runs, or several results of one\n"
            "experiment, are also shown side by side. A file named - is the standard\n"
            "input or output.",
        .operands = {"RESULTS...", 1, Operands::any},
        .options = with_output_options({}),
        .examples = {{"corun report mm.json --html mm.html", "a page with charts"},
                     {"corun report before.json after.json", "two co-runs side by side"},
                     {"corun report mm.json --markdown -", "print Markdown instead of text"}},
        .run = report,
    };
}

}  // namespace corun
