#include "runner/jobs/local.hpp"

#include <fmt/core.h>

#include <mutex>

#include "support/interrupt.hpp"
#include "support/parallel.hpp"
#include "support/progress.hpp"

namespace corun::jobs {

Failures run_locally(const std::vector<Job>& jobs, const JobStore& store, std::size_t threads,
                     const std::function<Samples(const Job&)>& run) {
    Failures failures;
    std::mutex mutex;
    const auto attempt = [&](const Job& job) -> std::optional<Samples> {
        try {
            return run(job);
        } catch (const std::exception& error) {
            check_interrupt();  // a guest that Ctrl-C ended has not failed
            say(fmt::format("{} failed: {}", job.title, error.what()));
            const std::lock_guard lock(mutex);
            failures[identity(job)] = error.what();
            return std::nullopt;
        }
    };
    const std::vector<Batch> batches = into_batches(jobs);
    Progress progress("jobs", jobs.size());
    parallel_for(batches.size(), threads, [&](std::size_t index) {
        for (const Job& job : batches[index]) {
            check_interrupt();
            if (const auto samples = store.has(job) ? std::nullopt : attempt(job)) {
                store.save(job, *samples);
            }
            progress.advance();
        }
    });
    return failures;
}

}  // namespace corun::jobs
