#include "runner/host/host.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "runner/host/noise.hpp"
#include "runner/host/round.hpp"
#include "runner/host/switchboard.hpp"
#include "support/error.hpp"
#include "support/number.hpp"
#include "support/paths.hpp"
#include "support/progress.hpp"
#include "support/text.hpp"

namespace corun::host {
namespace {

void warn(Samples& samples, const std::optional<std::string>& warning) {
    if (warning) {
        add_once(samples.warnings, *warning);
    }
}

std::vector<Arm> runnable_arms(const Plan& plan, Samples& samples) {
    std::vector<Arm> arms;
    for (const Arm& arm : plan.arms) {
        require_booted_with(arm, read_file("/proc/cmdline"));
        if (kernel_is_patched() || runs_unpatched(arm)) {
            arms.push_back(arm);
            samples.arms.push_back({.name = arm.name, .kernel_args = arm.kernel_args});
        } else if (plan.arms_chosen) {
            refuse("arm {} needs the patch, which the running kernel lacks; {}", arm.name,
                   how_to_patch);
        } else {
            warn(samples, fmt::format("the running kernel lacks the patch, so arm {} was left "
                                      "out; to get it, {}",
                                      arm.name, how_to_patch));
        }
    }
    return arms;
}

void report_events(const std::vector<Assignment>& assignments, Samples& samples) {
    for (std::size_t at = 0; at < quantity_names.size(); ++at) {
        std::set<std::string> names;
        for (const Assignment& assignment : assignments) {
            names.insert(assignment.events.names.at(at).empty() ? "none"
                                                                : assignment.events.names.at(at));
        }
        samples.facts[fmt::format("event for {}", quantity_names.at(at))] =
            join({names.begin(), names.end()}, ", ");
    }
    for (const Assignment& assignment : assignments) {
        if (assignment.events.names[0].empty()) {
            warn(samples, fmt::format("LLC misses were not counted: {}; see `corun doctor`",
                                      assignment.events.problem));
        } else if (!assignment.events.with_kernel) {
            warn(samples,
                 "only user mode was counted, and file I/O misses in the kernel; run `sudo sysctl "
                 "kernel.perf_event_paranoid=1`");
        }
    }
}

void require_room(const std::vector<Assignment>& assignments, const fs::path& folder) {
    std::uint64_t bytes = 0;
    for (const Assignment& assignment : assignments) {
        const workloads::Needs needs = workloads::needs(assignment.spec);
        // Generated data is read whole, so the memory that it takes bounds its size.
        bytes += needs.data_key.empty() ? 0 : needs.memory_bytes;
    }
    if (const std::uint64_t room = fs::space(folder).available; bytes > room) {
        refuse(
            "the workloads' data takes about {}, and \"{}\" has {} free; lower size=, or name "
            "another folder with --scratch",
            approximate_size(bytes), folder.string(), approximate_size(room));
    }
}

void generate_data(std::vector<Assignment>& assignments, const fs::path& folder) {
    require_room(assignments, folder.parent_path());
    for (Assignment& assignment : assignments) {
        assignment.context.data = folder / ("data-" + workloads::needs(assignment.spec).data_key);
        if (fs::create_directory(assignment.context.data)) {
            workloads::generate(assignment.spec, assignment.context.data);
        }
    }
}

/// The runs of a plan, and what must hold across them.
class Campaign {
public:
    Campaign(std::vector<Assignment> assignments, Cpus apart, fs::path folder, std::uint64_t seed)
        : assignments_(std::move(assignments)),
          apart_(std::move(apart)),
          folder_(std::move(folder)),
          seed_(seed),
          random_(seed) {}

    void run(const std::vector<Arm>& arms, const std::optional<Switchboard>& kernel,
             std::size_t runs, Samples& samples) {
        std::vector<std::size_t> order(arms.size());
        std::iota(order.begin(), order.end(), 0);
        Progress progress("runs", runs * arms.size());
        for (std::size_t index = 0; index < runs; ++index) {
            std::shuffle(order.begin(), order.end(), random_);
            for (const std::size_t at : order) {
                samples.arms[at].runs.push_back(
                    kernel ? run_arm(arms[at], *kernel, seed_ + index, samples)
                           : run_once(seed_ + index, samples));
                progress.advance();
            }
        }
    }

private:
    Run run_arm(const Arm& arm, const Switchboard& kernel, std::uint64_t seed, Samples& samples) {
        kernel.select(arm);
        Counters before = kernel.counters();
        before.erase("zone_pages");  // a level, where the others are totals
        Run run = run_once(seed, samples);
        run.counters = growth(before, kernel.counters());
        return run;
    }

    Run run_once(std::uint64_t seed, Samples& samples) {
        std::vector<TempDir> scratch;
        for (Assignment& assignment : assignments_) {
            assignment.context.scratch = scratch.emplace_back(folder_).path();
            assignment.context.seed = seed;
        }
        Round round = run_round(assignments_, apart_, random_);
        if (!round.unevictable.empty()) {
            warn(samples, fmt::format("tmpfs holds {}, whose pages cannot be colored anew; keep "
                                      "data on a disk, and see --scratch",
                                      round.unevictable));
        }
        for (std::size_t at = 0; at < answers_.size(); ++at) {
            if (round.answers[at] != answers_[at]) {
                fail("{} gave the answer \"{}\" in one run and \"{}\" in another",
                     samples.workloads[at].name, answers_[at], round.answers[at]);
            }
        }
        answers_ = std::move(round.answers);
        return {.seed = seed, .workloads = std::move(round.samples)};
    }

    std::vector<Assignment> assignments_;
    Cpus apart_;
    fs::path folder_;
    std::uint64_t seed_;
    std::mt19937_64 random_;
    std::vector<std::string> answers_;
};

fs::path scratch_parent(const std::optional<fs::path>& named) {
    if (named && !fs::is_directory(*named)) {
        refuse("--scratch \"{}\" is not a folder; make it first", named->string());
    }
    fs::path folder = named ? fs::absolute(*named) : cache_folder("host");
    require_writable(folder / "data");
    return folder;
}

void describe_machine(const Topology& topology, const Placement& placement, Samples& samples) {
    samples.machine = topology.model;
    samples.facts["kernel"] = trim(read_file("/proc/sys/kernel/osrelease"));
    samples.facts["CPUs"] = list_of(placement.together);
    if (!placement.apart.empty()) {
        samples.facts["CPUs of the control"] = list_of(placement.apart);
    }
    samples.warnings.insert(samples.warnings.end(), placement.warnings.begin(),
                            placement.warnings.end());
    warn(samples, governor_warning(placement.together));
    warn(samples, load_warning(placement.together));
}

}  // namespace

bool kernel_is_patched() {
    return fs::is_directory(srm_sysfs);
}

Samples measure(const Plan& plan, const Settings& settings) {
    Samples samples{.source = Source::hardware};
    const std::vector<Arm> arms = runnable_arms(plan, samples);
    const Topology topology = read_topology();
    const Placement placement = place(topology, {.count = plan.workloads.size(),
                                                 .cpus = settings.cpus,
                                                 .smt = settings.smt,
                                                 .control = settings.control});
    const std::uint64_t llc = settings.llc_bytes.value_or(placement.llc_bytes);
    if (llc == 0) {
        refuse("the machine does not tell the size of its cache; give it with --llc");
    }
    const TempDir folder(scratch_parent(settings.scratch));
    std::optional<Switchboard> kernel;
    if (kernel_is_patched()) {
        kernel.emplace(srm_sysfs, arms);
    }

    std::vector<Assignment> assignments;
    for (const workloads::Spec& spec : workloads::resolve(plan.workloads, llc)) {
        const Cpu& cpu = placement.together[assignments.size()];
        assignments.push_back(
            {spec, {.user_data = plan.data}, cpu, events_of_cpu(cpu.id), settings.least_seconds});
        samples.workloads.push_back(
            {workloads::display_name(spec), to_string(spec), workloads::is_victim(spec)});
    }
    samples.facts["LLC that sizes follow"] = format_size(llc);
    describe_machine(topology, placement, samples);
    report_events(assignments, samples);
    generate_data(assignments, folder.path());

    Campaign(std::move(assignments), placement.apart, folder.path(), plan.seed)
        .run(arms, kernel, plan.runs, samples);
    warn(samples, outlier_warning(samples));
    return samples;
}

}  // namespace corun::host
