// The paper gives neither its files' sizes nor its mix. The sizes here make the cache about 6 MB,
// as it states. The mix is blind to a file's kind and size, so that it does not hand `content` its
// win.
#include "analysis/policy_sim/content_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <random>

#include "analysis/policy_sim/future.hpp"
#include "support/interrupt.hpp"
#include "support/number.hpp"

namespace corun::replay {
namespace {

using colorlib::FileKind;

struct FileClass {
    FileKind kind;
    std::size_t count;
    std::uint64_t smallest;
    std::uint64_t largest;
};

constexpr auto file_classes = std::to_array<FileClass>({
    {FileKind::configuration, 30, 1 * KiB, 50 * KiB},
    {FileKind::text, 30, 50 * KiB, 200 * KiB},
    {FileKind::binary, 15, 256 * KiB, 2 * MiB},
    {FileKind::temporary, 25, 10 * KiB, 200 * KiB},
});

/// Each file's share of the mixed accesses, in tickets: half of all go by Zipf's law over a random
/// ranking, and half evenly.
std::vector<std::size_t> lottery(std::size_t files, std::mt19937_64& random) {
    std::vector<std::size_t> ranking;
    for (std::size_t file = 0; file < files; ++file) {
        const auto place = static_cast<std::ptrdiff_t>(random() % (file + 1));
        ranking.insert(ranking.begin() + place, file);
    }
    std::vector<std::size_t> tickets;
    for (std::size_t rank = 0; rank < files; ++rank) {
        tickets.insert(tickets.end(), 10'000 / (rank + 1), ranking[rank]);
    }
    for (std::size_t even = tickets.size(); even > 0; --even) {
        tickets.push_back(even % files);
    }
    return tickets;
}

/// By metric, one value for each run.
using Figures = std::map<std::string, std::vector<double>>;

double share(std::uint64_t part, std::uint64_t whole) {
    return static_cast<double>(part) / static_cast<double>(whole);
}

void measure(std::string_view policy, const ContentWorkload& workload, std::size_t length,
             Figures& figures) {
    CountingCache cache(policy, workload.capacity);
    std::uint64_t evictions = 0;
    for (const Request& request : std::span(workload.requests).first(length)) {
        cache.access(request, [&](const colorlib::Victim& /*victim*/) { ++evictions; });
    }
    const Counts& counts = cache.counts();
    figures["hit_rate"].push_back(1 - share(counts.misses, counts.requests));
    figures["byte_hit_rate"].push_back(1 - share(counts.miss_bytes, counts.bytes));
    figures["disk_reads"].push_back(static_cast<double>(counts.misses));
    figures["entries"].push_back(static_cast<double>(counts.misses - evictions));
    figures["utilization"].push_back(share(cache.used(), workload.capacity.amount));
}

Row row_of(std::string_view policy, const std::string& accesses, std::size_t length,
           const std::vector<ContentWorkload>& workloads) {
    Figures figures;
    for (const ContentWorkload& workload : workloads) {
        check_interrupt();
        measure(policy, workload, length, figures);
    }
    Row row{.labels = {{"accesses", accesses}, {"policy", std::string(policy)}}};
    for (const auto& [metric, values] : figures) {
        if (const auto estimate = mean(values)) {
            row.values[metric] = *estimate;
        }
    }
    return row;
}

std::string finding(const Study& study) {
    const auto percent = [&](const char* policy, const char* metric) {
        const auto is_wanted = [&](const Row& row) { return row.labels.at("policy") == policy; };
        return 100 * std::find_if(study.rows.begin(), study.rows.end(), is_wanted)
                         ->values.at(metric)
                         .value;
    };
    return fmt::format(
        "On the mixed accesses, content hits {:.0f}% of requests and LRU {:.0f}%; counted in "
        "bytes, content hits {:.0f}% and LRU {:.0f}%.",
        percent("content", "hit_rate"), percent("lru", "hit_rate"),
        percent("content", "byte_hit_rate"), percent("lru", "byte_hit_rate"));
}

}  // namespace

ContentWorkload::ContentWorkload(std::uint64_t seed) : capacity{0, Capacity::Unit::bytes} {
    std::mt19937_64 random(seed);
    for (const auto& [kind, count, smallest, largest] : file_classes) {
        for (std::size_t made = 0; made < count; ++made) {
            const std::uint64_t size = smallest + random() % (largest - smallest + 1);
            files.push_back({.id = files.size(), .size = size, .kind = kind});
            capacity.amount += size;
        }
    }
    capacity.amount /= 4;
    const std::vector<std::size_t> tickets = lottery(files.size(), random);
    while (requests.size() < mixed) {
        requests.push_back(files[tickets[random() % tickets.size()]]);
    }
    while (requests.size() < mixed + burst) {
        requests.push_back(files[random() % file_classes.front().count]);
    }
    add_future(requests);
}

Study content_table(std::size_t runs, std::uint64_t seed) {
    std::vector<ContentWorkload> workloads;
    for (std::size_t run = 0; run < std::max<std::size_t>(runs, 1); ++run) {
        workloads.emplace_back(seed + run);
    }
    Study study{.source = Source::replay,
                .labels = {"accesses", "policy"},
                .metrics = {{"hit_rate", "Hit rate", "%"},
                            {"byte_hit_rate", "Byte hit rate", "%"},
                            {"disk_reads", "Disk reads", "files"},
                            {"entries", "Entries stored", "files"},
                            {"utilization", "Utilization", "%"}}};
    study.facts = {{"runs", std::to_string(workloads.size())}, {"seed", std::to_string(seed)}};
    for (const std::string_view policy : colorlib::policy_names()) {
        study.rows.push_back(row_of(policy, "mixed", ContentWorkload::mixed, workloads));
    }
    for (const std::string_view policy : colorlib::policy_names()) {
        study.rows.push_back(row_of(policy, "mixed and burst",
                                    ContentWorkload::mixed + ContentWorkload::burst, workloads));
    }
    study.finding = finding(study);
    return study;
}

}  // namespace corun::replay
