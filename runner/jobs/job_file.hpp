// Jobs as text, for a process on another machine.
#pragma once

#include <string>
#include <vector>

#include "runner/jobs/job.hpp"
#include "runner/jobs/job_store.hpp"

namespace corun::jobs {

/// JSON, which holds each job's key too.
std::string write_jobs(const std::vector<Job>& jobs, const JobStore& store);

/// Throws Error if the file is damaged, or if a job has another key here than it had there: its
/// result would then not be the one that was asked for.
std::vector<Job> read_jobs(const fs::path& file, const JobStore& store);

}  // namespace corun::jobs
