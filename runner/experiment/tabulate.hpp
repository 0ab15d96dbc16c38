// From the results of an experiment's jobs to its study.
#pragma once

#include "runner/experiment/experiment.hpp"
#include "runner/jobs/job_store.hpp"

namespace corun::experiment {

/// Arms are compared seed by seed, so a seed that lacks a result in any arm of a case is left out
/// of that case, with a warning. Throws Error for a counter that no workload reported, and for
/// a workload whose answer differs between runs.
Study tabulate(const Experiment& experiment, const jobs::JobStore& store,
               const jobs::Failures& failures);

}  // namespace corun::experiment
