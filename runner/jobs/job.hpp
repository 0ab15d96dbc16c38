// A job is one trial, wherever it runs: on this machine's cores or on a cluster's.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "runner/lab/trial.hpp"

namespace corun::jobs {

enum class Kind { modeled, counted };

/// The arguments of model::load_machine(), so that another process can load the same machine.
struct MachineSource {
    std::string name_or_file;
    std::vector<std::string> changes;
};

struct Job {
    Kind kind = Kind::modeled;
    lab::Trial trial;
    MachineSource machine;
    std::string title;  ///< for messages: "srm-fig2, size=1MiB, arm srm, seed 1"
};

/// Equal for jobs that do the same work, whatever their experiments and arms are called.
std::string identity(const Job& job);

/// Names the job's result: it changes with its identity, the kernel, corun, and the sizes and times
/// of the user's files that it reads, but for those in `output`. Builds the kernel if need be.
std::string key_of(const Job& job, const fs::path& output);

/// Jobs that differ only in model settings. Run one after another, they share a boot.
using Batch = std::vector<Job>;
std::vector<Batch> into_batches(const std::vector<Job>& jobs);

/// Runs the job in the lab, and gives one arm with one run. Throws Error.
Samples run_job(const Job& job);

/// Why each job that has no result failed, by its identity.
using Failures = std::map<std::string, std::string>;

}  // namespace corun::jobs
