#include "runner/lab/trial.hpp"

#include <algorithm>

#include "analysis/model/recording_reader.hpp"
#include "analysis/model/replay.hpp"
#include "runner/guest/qemu.hpp"
#include "runner/lab/record.hpp"
#include "runner/plan/plan.hpp"
#include "support/error.hpp"
#include "support/hash.hpp"
#include "support/paths.hpp"
#include "support/text.hpp"
#include "support/version.hpp"

namespace corun::lab {
namespace {

constexpr const char* answer_fact = "answer of workload ";

/// The recordings of one boot, which stay on disk as long as this lives.
class Recorded {
public:
    Recorded(const Trial& trial, bool reuse) {
        const auto fill = [&](const fs::path& folder) {
            write_file(folder / "readings",
                       guest::encode(record(trial, Capture::physical, folder)));
        };
        if (reuse && repeatable(trial)) {
            kept_.emplace(guest::Store::open("recordings").get(recording_key(trial), fill));
        } else {
            fill(temporary_.emplace(cache_folder("tmp")).path());
        }
        const fs::path folder = kept_ ? kept_->folder : temporary_->path();
        readings = guest::decode<guest::Readings>(read_file(folder / "readings"));
        for (std::size_t index = 0; index < trial.workloads.size(); ++index) {
            paths.push_back(recording_path(folder, index));
        }
    }

    guest::Readings readings;
    std::vector<fs::path> paths;

private:
    std::optional<guest::Store::Entry> kept_;
    std::optional<TempDir> temporary_;
};

/// srm_adaptive picks a page's color by its own task's history, unless the stream colors are full.
/// Then placement depends on who else uses files, and a solo run needs a boot of its own.
bool depends_on_others(const Trial& trial, Counters counters) {
    return trial.arm.turns_on("adaptive") && counters["sequences"] > counters["stream_sequences"] &&
           std::ranges::count_if(trial.workloads, workloads::uses_files) > 1;
}

Measurement solo(const Trial& trial, std::size_t index, const Recorded& together, bool reuse) {
    const auto replay_alone = [&](const Recorded& recorded, std::size_t position) {
        const std::uint64_t confined = confined_workloads(trial.arm, trial.workloads) >> index & 1;
        Measurement pass = model::replay(trial.machine, {recorded.paths[position]},
                                         {.seed = trial.seed, .confined = confined})
                               .passes[0];
        pass.blocks_read = recorded.readings.tasks[position].blocks_read;
        return pass;
    };
    if (!depends_on_others(trial, together.readings.srm)) {
        return replay_alone(together, index);
    }
    Trial alone = trial;
    alone.workloads = {trial.workloads[index]};
    alone.memory_bytes = memory_of(trial);
    return replay_alone(Recorded(alone, reuse), 0);
}

std::vector<std::string> coloring_warnings(const Arm& arm, guest::Readings readings) {
    if (!arm.turns_on("enabled") || arm.settings()["file"] == "0") {
        return {};
    }
    const double colored = readings.srm["same_file_pages"] + readings.srm["same_app_pages"] +
                           readings.srm["spread_pages"];
    const double fallbacks = readings.srm["fallbacks"];
    if (fallbacks > (colored + readings.srm["anon_pages"]) / 10) {
        return {
            fmt::format("In arm {}, over a tenth of the pages did not get colors: the kernel fell "
                        "back to its ordinary allocator.",
                        arm.name)};
    }
    constexpr double negligible_blocks = 1024;
    if (readings.blocks_read > negligible_blocks && colored < readings.blocks_read / 2) {
        return {
            fmt::format("In arm {}, most of the file data did not get colors: it was not read "
                        "through the page cache, as happens with O_DIRECT.",
                        arm.name)};
    }
    return {};
}

std::string describe_policy(const model::Machine& machine) {
    const std::string& name = model::replacement_names().at(std::size_t(machine.llc.replacement));
    return machine.l2 ? name + ", " + model::inclusion_names().at(std::size_t(machine.inclusion))
                      : name;
}

std::string describe_llc(const model::Machine& machine) {
    return fmt::format("{}, {} ways, {} colors, {}", format_size(machine.llc.bytes),
                       machine.llc.ways, machine.colors(),
                       model::replacement_names().at(std::size_t(machine.llc.replacement)));
}

Modeled model_of(const Trial& trial, const Recorded& recorded, bool reuse) {
    model::Replay together =
        model::replay(trial.machine, recorded.paths,
                      {.seed = trial.seed,
                       .occupancy = true,
                       .confined = confined_workloads(trial.arm, trial.workloads)});
    Modeled modeled{.run = Run{.seed = trial.seed, .counters = recorded.readings.srm},
                    .occupancy = std::move(together.occupancy),
                    .warnings = coloring_warnings(trial.arm, recorded.readings),
                    .facts = {{"corun", std::string(version())},
                              {"kernel", recorded.readings.kernel_release},
                              {"qemu", guest::qemu_version()},
                              {"llc", describe_llc(trial.machine)},
                              {"LLC policy", describe_policy(trial.machine)},
                              {"guest memory", format_size(memory_of(trial)) +
                                                   (trial.aged ? ", aged" : ", fresh")}}};
    for (std::size_t index = 0; index < trial.workloads.size(); ++index) {
        Measurement& corun = together.passes[index];
        corun.blocks_read = recorded.readings.tasks[index].blocks_read;
        const bool alone = trial.workloads.size() == 1;
        modeled.run.workloads.push_back(
            {.solo = alone ? corun : solo(trial, index, recorded, reuse), .corun = corun});
        if (const std::string& answer = recorded.readings.tasks[index].answer; !answer.empty()) {
            modeled.facts[answer_fact + std::to_string(index + 1)] = answer;
        }
    }
    return modeled;
}

}  // namespace

std::vector<workloads::Spec> resolve_for(const model::Machine& machine,
                                         std::vector<workloads::Spec> specs) {
    if (specs.size() > machine.cores) {
        refuse(
            "{} workloads, but {} has {} cores that share its last-level cache; drop some, or "
            "choose another --machine",
            specs.size(), machine.name, machine.cores);
    }
    return workloads::resolve(std::move(specs), machine.llc.bytes);
}

std::string fingerprint(const Trial& trial) {
    static const Fingerprint program = Fingerprint().add_contents(prefix() / "bin/corun");
    return Fingerprint(program)
        .add(recording_key(trial))
        .add(trial.machine.identity)
        .add(trial.arm.confines_polluters ? "confined" : "")
        .hex();
}

bool repeatable(const Trial& trial) {
    const auto is_own = [](const workloads::Spec& spec) {
        return spec.name == "cmd" || !workloads::needs(spec).user_paths.empty();
    };
    return trial.data.empty() &&
           std::none_of(trial.workloads.begin(), trial.workloads.end(), is_own);
}

Modeled model_trial(const Trial& trial, bool reuse) {
    return model_of(trial, Recorded(trial, reuse), reuse);
}

std::vector<Modeled> model_one_boot(Trial trial, const std::vector<Arm>& arms) {
    trial.arm = arms.front();
    const Recorded recorded(trial, false);
    std::vector<Modeled> all;
    for (const Arm& arm : arms) {
        trial.arm = arm;
        all.push_back(model_of(trial, recorded, false));
    }
    return all;
}

Counted count_trial(const Trial& trial) {
    const TempDir folder(cache_folder("tmp"));
    const guest::Readings readings = record(trial, Capture::count, folder.path());
    Counted counted{.guest = readings.guest};
    model::RecordingReader reader(recording_path(folder.path(), 0));
    for (auto events = reader.next(); !events.empty(); events = reader.next()) {
        for (const model::Event& event : events) {
            counted.guest["instructions"] += event.instructions;
        }
    }
    for (const guest::TaskReadings& task : readings.tasks) {
        counted.workloads.push_back(task.counters);
    }
    return counted;
}

Samples empty_samples(const Trial& any, const std::vector<Arm>& arms) {
    Samples samples{
        .source = Source::model, .machine = any.machine.name, .facts = facts_of(any.conditions)};
    for (const workloads::Spec& spec : any.workloads) {
        samples.workloads.push_back({workloads::display_name(spec), workloads::to_string(spec),
                                     workloads::is_victim(spec)});
    }
    for (const Arm& arm : arms) {
        samples.arms.push_back({.name = arm.name, .kernel_args = arm.kernel_args});
        if (arm.confines_polluters) {
            samples.facts["arm " + arm.name] =
                fmt::format("polluters confined to {} of the LLC's {} ways",
                            any.machine.confined_ways(), any.machine.llc.ways);
        }
    }
    return samples;
}

Samples counted_samples(const Trial& trial, const Counted& counted) {
    Run run{.seed = trial.seed, .counters = counted.guest};
    run.workloads.resize(trial.workloads.size());
    for (std::size_t position = 0; position < counted.workloads.size(); ++position) {
        for (const auto& [name, value] : counted.workloads[position]) {
            run.counters[fmt::format("{}.{}", position, name)] = value;
        }
    }
    Samples samples = empty_samples(trial, {trial.arm});
    samples.source = Source::guest;
    samples.arms.front().runs.push_back(std::move(run));
    return samples;
}

void add_run(Samples& samples, std::size_t arm, Modeled modeled) {
    ArmSamples& target = samples.arms.at(arm);
    if (target.runs.empty()) {
        target.occupancy = std::move(modeled.occupancy);
    }
    target.runs.push_back(std::move(modeled.run));
    for (const std::string& warning : modeled.warnings) {
        add_once(samples.warnings, warning);
    }
    for (const auto& [name, value] : modeled.facts) {
        const std::string& known = samples.facts.emplace(name, value).first->second;
        if (known != value && name.starts_with(answer_fact)) {
            fail("the {} is {} in arm {}, and {} in the first run", name, value, target.name,
                 known);
        }
    }
}

}  // namespace corun::lab
