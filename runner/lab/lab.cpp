#include "runner/lab/lab.hpp"

#include "runner/lab/record.hpp"
#include "runner/lab/trial.hpp"
#include "support/parallel.hpp"
#include "support/progress.hpp"

namespace corun::lab {

Samples measure(const Plan& plan, const Settings& settings) {
    const Trial common{.workloads = resolve_for(settings.machine, plan.workloads),
                       .machine = settings.machine,
                       .data = plan.data,
                       .memory_bytes = settings.memory_bytes,
                       .aged = settings.aged,
                       .timeout = settings.timeout};
    const std::size_t at_once = settings.at_once.value_or(guests_at_once(common));
    prepare(common);

    // Arms alternate, so that one that cannot run fails in the first round.
    const std::size_t arms = plan.arms.size();
    std::vector<Modeled> results(plan.runs * arms);
    Progress progress("guests recorded and replayed", results.size());
    parallel_for(results.size(), at_once, [&](std::size_t index) {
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
