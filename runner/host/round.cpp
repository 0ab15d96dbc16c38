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

Round run_round(const std::vector<Assignment>& assignments, const Cpus& apart,
                std::mt19937_64& random) {
    Round round{.samples = std::vector<WorkloadSample>(assignments.size()),
                .answers = std::vector<std::string>(assignments.size())};
    std::deque<Worker> workers(assignments.begin(), assignments.end());
    // Nobody loads until everybody has evicted, since workloads may share files.
    for (Worker& worker : workers) {
        round.unevictable = std::max(round.unevictable, worker.await());
    }
    for (Worker& worker : workers) {
        worker.load();
    }
    for (Worker& worker : workers) {
        worker.await();
    }
    for (const auto& [kind, running] :
         shuffled_conditions(assignments.size(), !apart.empty(), random)) {
        for (const std::size_t at : running) {
            workers[at].start(
                (kind == Condition::Kind::control ? apart[at] : assignments[at].cpu).id);
        }
        for (const std::size_t at : running) {
            record(round.samples[at], kind, workers[at].measurement());
        }
        for (const std::size_t at : running) {
            workers[at].stop();
        }
        for (const std::size_t at : running) {
            round.answers[at] = workers[at].await();
        }
    }
    if (assignments.size() == 1) {
        round.samples[0].corun = round.samples[0].solo;
    }
    return round;
}

}  // namespace corun::host
