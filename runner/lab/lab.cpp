#include "runner/lab/lab.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "runner/lab/record.hpp"
#include "runner/lab/trial.hpp"
#include "support/parallel.hpp"
#include "support/progress.hpp"

namespace corun::lab {
namespace {

std::string assumed_policy_warning(const model::Machine& machine) {
    const bool resists_scans = machine.llc.replacement >= model::Replacement::rrip;
    return fmt::format(
        "This verdict rests on an assumed policy: that the LLC of {} replaces by {}. Compare "
        "--set llc.replacement={}, which resists scans {}.",
        machine.name, model::replacement_names().at(std::size_t(machine.llc.replacement)),
        resists_scans ? "plru" : "drrip", resists_scans ? "less" : "more");
}

/// The arms of each boot. cat differs from stock only in the model, so it takes stock's recordings:
/// another boot would add the difference in what the kernel happened to do.
std::vector<std::vector<Arm>> boots_for(const std::vector<Arm>& arms) {
    std::vector<std::vector<Arm>> boots;
    for (const Arm& arm : arms) {
        const auto twin = std::ranges::find_if(boots, [&](const std::vector<Arm>& boot) {
            return boot.front().kernel_args == arm.kernel_args &&
                   boot.front().confines_polluters != arm.confines_polluters && boot.size() == 1;
        });
        (twin == boots.end() ? boots.emplace_back() : *twin).push_back(arm);
    }
    return boots;
}

}  // namespace

Samples measure(const Plan& plan, const Settings& settings) {
    const Trial common{.workloads = resolve_for(settings.machine, plan.workloads),
                       .machine = settings.machine,
                       .data = plan.data,
                       .memory_bytes = settings.memory_bytes,
                       .aged = settings.aged,
                       .timeout = settings.timeout,
                       .conditions = plan.conditions};
    const std::size_t at_once = settings.at_once.value_or(guests_at_once(common));
    prepare(common);

    // Arms alternate, so that one that cannot run fails in the first round.
    const std::vector<std::vector<Arm>> boots = boots_for(plan.arms);
    std::vector<std::vector<Modeled>> results(plan.runs * boots.size());
    Progress progress("guests recorded and replayed", results.size());
    parallel_for(results.size(), at_once, [&](std::size_t index) {
        Trial trial = common;
        trial.seed = plan.seed + index / boots.size();
        results[index] = model_one_boot(trial, boots[index % boots.size()]);
        progress.advance();
    });
    Samples samples = empty_samples(common, plan.arms);
    for (std::size_t index = 0; index < results.size(); ++index) {
        const std::vector<Arm>& arms = boots[index % boots.size()];
        for (std::size_t at = 0; at < arms.size(); ++at) {
            const auto arm = std::ranges::find(plan.arms, arms[at].name, &Arm::name);
            add_run(samples, static_cast<std::size_t>(arm - plan.arms.begin()),
                    std::move(results[index][at]));
        }
    }
    if (plan.data.empty() &&
        std::ranges::count(plan.workloads, "cmd", &workloads::Spec::name) > 0) {
        samples.warnings.emplace_back(
            "No --data was given. Files that a command reads then come from the host's root, and "
            "do not behave as those on a disk do.");
    }
    if (settings.machine.policy_assumed && common.workloads.size() > 1) {
        samples.warnings.push_back(assumed_policy_warning(settings.machine));
    }
    return samples;
}

}  // namespace corun::lab
