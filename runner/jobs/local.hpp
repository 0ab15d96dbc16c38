// Jobs on this machine's cores.
#pragma once

#include <functional>
#include <vector>

#include "runner/jobs/job.hpp"
#include "runner/jobs/job_store.hpp"

namespace corun::jobs {

/// Runs the jobs that have no result yet, `threads` at a time, and stores each result as it comes.
/// A job that fails is reported and stops no other. Throws Interrupted after Ctrl-C, and Error if a
/// result cannot be stored.
Failures run_locally(const std::vector<Job>& jobs, const JobStore& store, std::size_t threads,
                     const std::function<Samples(const Job&)>& run = run_job);

}  // namespace corun::jobs
