// The results of finished jobs: one results file each, named by the job's key.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "runner/jobs/job.hpp"

namespace corun::jobs {

/// Threads, processes and machines may use one folder at once.
class JobStore {
public:
    /// Creates the folder. Throws UsageError if it cannot be written.
    explicit JobStore(const fs::path& folder);

    [[nodiscard]] const fs::path& folder() const { return folder_; }

    /// key_of(), as it was at the first call: files that change later do not lose a job its result.
    [[nodiscard]] std::string key(const Job& job) const;

    /// Cheap, and blind to damage.
    [[nodiscard]] bool has(const Job& job) const;

    /// Nothing if the job has no result. A damaged one is reported and removed.
    [[nodiscard]] std::optional<Samples> load(const Job& job) const;

    /// Atomic, and durable once it returns.
    void save(const Job& job, const Samples& samples) const;

    void remove(const Job& job) const;

    /// Those of `jobs` that have no sound result.
    [[nodiscard]] std::vector<Job> unfinished(std::vector<Job> jobs) const;

private:
    [[nodiscard]] fs::path file_of(const Job& job) const;

    fs::path folder_;
    mutable std::mutex mutex_;
    mutable std::map<std::string, std::string> keys_;
};

}  // namespace corun::jobs
