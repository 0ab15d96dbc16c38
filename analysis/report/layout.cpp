// The order of sections, and comparisons between results of one kind.
#include "analysis/report/layout.hpp"

#include <fmt/core.h>

#include "analysis/report/wording.hpp"
#include "support/text.hpp"

namespace corun {
namespace {

/// A result, and the section that will show it in full.
struct Entry {
    Study study;
    Section section;
};

/// All their rows, those with the same labels together, under a further label for their number.
Study merged(const std::vector<Entry*>& entries) {
    const Study& first = entries.front()->study;
    Study study{.metrics = first.metrics, .charts = first.charts};
    std::vector<std::vector<Row>> groups;
    std::map<std::map<std::string, std::string>, std::size_t> group_of;
    for (std::size_t i = 0; i < entries.size(); ++i) {
        for (const std::string& label : entries[i]->study.labels) {
            add_once(study.labels, label);
        }
        for (Row row : entries[i]->study.rows) {
            const std::size_t group = group_of.emplace(row.labels, groups.size()).first->second;
            groups.resize(group_of.size());
            row.labels["result"] = fmt::format("({})", i + 1);
            groups[group].push_back(std::move(row));
        }
    }
    add_once(study.labels, "result");
    for (const std::vector<Row>& group : groups) {
        study.rows.insert(study.rows.end(), group.begin(), group.end());
    }
    return study;
}

/// Numbers the entries' own sections, and makes one that has them side by side.
Section side_by_side(const std::vector<Entry*>& entries) {
    Study study = merged(entries);
    const bool coruns = entries.front()->study.name.empty();
    if (coruns) {
        std::erase_if(study.metrics, [](const Metric& metric) {
            return !metric.difference && metric.key != "corun_seconds";
        });
        study.charts = {{.title = "Slowdown against running alone",
                         .x = "result",
                         .y = "slowdown",
                         .series = "arm",
                         .facet = "workload"}};
    }
    Section section = study_section(study);
    section.title = fmt::format("{} {} side by side", entries.size(),
                                coruns ? "co-runs" : "results of " + entries.front()->study.name);
    // The first note is on the source, which each result states for itself.
    section.notes.erase(section.notes.begin());
    std::vector<std::string> headings;
    std::vector<std::string> bases;
    for (std::size_t i = 0; i < entries.size(); ++i) {
        Section& own = entries[i]->section;
        own.title = fmt::format("({}) {}", i + 1, own.title);
        headings.push_back(own.heading());
        add_once(bases, own.basis);
    }
    section.description = join(headings, "; ");
    section.basis = join(bases, "; ");
    return section;
}

}  // namespace

std::vector<Section> lay_out(const Report& report) {
    std::vector<Entry> entries;
    entries.reserve(report.coruns.size() + report.studies.size());
    std::map<std::string, std::vector<Entry*>> by_name;
    for (const Results& results : report.coruns) {
        by_name[""].push_back(
            &entries.emplace_back(Entry{as_study(results), corun_section(results)}));
    }
    for (const Study& study : report.studies) {
        Entry& entry = entries.emplace_back(Entry{study, study_section(study)});
        if (!study.name.empty()) {
            by_name[study.name].push_back(&entry);
        }
    }
    std::vector<Section> sections;
    for (const auto& [name, alike] : by_name) {
        if (alike.size() > 1) {
            sections.push_back(side_by_side(alike));
        }
    }
    for (Entry& entry : entries) {
        sections.push_back(std::move(entry.section));
    }
    return sections;
}

}  // namespace corun
