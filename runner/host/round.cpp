#include "runner/host/round.hpp"

#include <algorithm>
#include <deque>

namespace corun::host {
namespace {

void record(WorkloadSample& sample, Condition::Kind kind, const Measurement& measurement) {
    switch (kind) {
    case Condition::Kind::solo:
        sample.solo = measurement;
        break;
    case Condition::Kind::corun:
        sample.corun = measurement;
        break;
    case Condition::Kind::control:
        sample.control = measurement;
        break;
    }
}

}  // namespace

std::vector<Condition> shuffled_conditions(std::size_t workloads, bool control,
                                           std::mt19937_64& random) {
    std::vector<Condition> conditions;
    std::vector<std::size_t> all;
    for (std::size_t at = 0; at < workloads; ++at) {
        conditions.push_back({Condition::Kind::solo, {at}});
        all.push_back(at);
    }
    if (workloads > 1) {
        conditions.push_back({Condition::Kind::corun, all});
    }
    if (control) {
        conditions.push_back({Condition::Kind::control, all});
    }
    std::shuffle(conditions.begin(), conditions.end(), random);
    return conditions;
}

Session run_session(const std::vector<Job>& jobs, const Cpus& apart, std::mt19937_64& random) {
    Session session{.samples = std::vector<WorkloadSample>(jobs.size()),
                    .answers = std::vector<std::string>(jobs.size())};
    std::deque<Worker> workers(jobs.begin(), jobs.end());
    // Nobody loads until everybody has evicted, since workloads may share files.
    for (Worker& worker : workers) {
        session.unevictable = std::max(session.unevictable, worker.await());
    }
    for (Worker& worker : workers) {
        worker.load();
    }
    for (Worker& worker : workers) {
        worker.await();
    }
    for (const auto& [kind, running] : shuffled_conditions(jobs.size(), !apart.empty(), random)) {
        for (const std::size_t at : running) {
            workers[at].start((kind == Condition::Kind::control ? apart[at] : jobs[at].cpu).id);
        }
        for (const std::size_t at : running) {
            record(session.samples[at], kind, workers[at].measurement());
        }
        for (const std::size_t at : running) {
            workers[at].stop();
        }
        for (const std::size_t at : running) {
            session.answers[at] = workers[at].await();
        }
    }
    if (jobs.size() == 1) {
        session.samples[0].corun = session.samples[0].solo;
    }
    return session;
}

}  // namespace corun::host
