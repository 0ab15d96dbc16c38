#include "runner/jobs/job_store.hpp"

#include "analysis/report/results_file.hpp"
#include "support/error.hpp"
#include "support/interrupt.hpp"
#include "support/progress.hpp"

namespace corun::jobs {

JobStore::JobStore(const fs::path& folder) : folder_(folder) {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (error) {
        refuse("cannot create {}: {}; choose another folder with --out", folder.string(),
               error.message());
    }
    folder_ = fs::canonical(folder_);
    require_writable(folder_ / "result");
}

std::string JobStore::key(const Job& job) const {
    const std::lock_guard lock(mutex_);
    std::string& key = keys_[identity(job)];
    if (key.empty()) {
        key = key_of(job, folder_);
    }
    return key;
}

fs::path JobStore::file_of(const Job& job) const {
    return folder_ / (key(job) + ".json");
}

bool JobStore::has(const Job& job) const {
    return fs::exists(file_of(job));
}

std::optional<Samples> JobStore::load(const Job& job) const {
    if (!has(job)) {
        return std::nullopt;
    }
    const fs::path file = file_of(job);
    const std::string text = read_file(file);
    try {
        const Report report = parse_results(text, file);
        const Samples& samples = report.studies.at(0).cases.at(0).samples;
        if (samples.arms.at(0).runs.at(0).seed == job.trial.seed) {
            return samples;
        }
    } catch (const UsageError&) {         // not results
    } catch (const std::out_of_range&) {  // not a job's
    }
    say(fmt::format("{} is damaged; its job counts as not done", file.string()));
    remove(job);
    return std::nullopt;
}

void JobStore::save(const Job& job, const Samples& samples) const {
    const Study study{.name = "job",
                      .title = job.title,
                      .source = samples.source,
                      .cases = {{job.title, samples}}};
    write_atomically(file_of(job), to_json({.studies = {study}}));
}

void JobStore::remove(const Job& job) const {
    fs::remove(file_of(job));
}

std::vector<Job> JobStore::unfinished(std::vector<Job> jobs) const {
    std::erase_if(jobs, [&](const Job& job) {
        check_interrupt();
        return load(job).has_value();
    });
    return jobs;
}

}  // namespace corun::jobs
