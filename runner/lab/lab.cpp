#include "runner/lab/lab.hpp"

#include "runner/lab/record.hpp"
#include "runner/lab/trial.hpp"
#include "support/number.hpp"
#include "support/parallel.hpp"
#include "support/progress.hpp"

namespace corun::lab {

std::vector<Option> options() {
    return {
        {"--machine", "NAME|FILE", "lab: the machine to model (default: xeon-x5355)"},
        {"--set", "KEY=VALUE", "lab: change a key of the machine, as llc.replacement=lru", true},
        {"--memory", "SIZE", "lab: the guest's memory (default: 2GiB, or 3GiB if needed)"},
        {"--fresh", "", "lab: do not age the guest's memory"},
        {"--timeout", "SECONDS", "lab: give up on a boot after this long (default: 600)"},
        {"--jobs", "N", "lab: guests at a time (default: one for each core)"},
    };
}

Samples measure(const Plan& plan, const Arguments& arguments) {
    Trial common{.data = plan.data, .aged = !arguments.has("--fresh")};
    common.machine = model::load_machine(
        arguments.get("--machine").value_or(model::default_machine), arguments.all("--set"));
    common.workloads = resolve_for(common.machine, plan.workloads);
    if (const auto memory = arguments.get("--memory")) {
        common.memory_bytes = parse_size(*memory, "--memory", 64 * MiB);
    }
    common.timeout = std::chrono::seconds(arguments.integer("--timeout", 600, 1, 1'000'000));
    const std::size_t jobs = arguments.integer("--jobs", guests_at_once(common), 1, 4096);
    prepare(common);

    // Arms alternate, so that one that cannot run fails in the first round.
    const std::size_t arms = plan.arms.size();
    std::vector<Modeled> results(plan.runs * arms);
    Progress progress("guests recorded and replayed", results.size());
    parallel_for(results.size(), jobs, [&](std::size_t index) {
        Trial trial = common;
        trial.arm = plan.arms[index % arms];
        trial.seed = plan.seed + index / arms;
        results[index] = model_trial(trial, false);
        progress.advance();
    });
    Samples samples = empty_samples(common, plan.arms);
    for (std::size_t index = 0; index < results.size(); ++index) {
        add_run(samples, index % arms, std::move(results[index]));
    }
    return samples;
}

}  // namespace corun::lab
