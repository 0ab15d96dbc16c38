// Results for people and programs: each format is a file in formats/, and a line in report.cpp.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "analysis/results/results.hpp"
#include "analysis/results/study.hpp"
#include "support/file.hpp"

namespace corun {

/// What one results file holds, or several together.
struct Report {
    std::vector<Results> coruns;
    std::vector<Study> studies;

    bool operator==(const Report&) const = default;
};

struct Format {
    std::string_view name;  ///< "json", as in --json
    std::string_view help;  ///< of its option; empty if it has none
    std::string (*render)(const Report&);
};

/// text, json, csv, markdown and html.
const std::vector<Format>& formats();

/// Throws UsageError if there is no such format.
std::string render(const Report& report, std::string_view format);

struct Output {
    std::string format;
    fs::path path;  ///< "-" is the standard output
};

/// Writes each output atomically, and prints the text report unless one of them is "-". An output
/// that fails does not stop the others; Error is thrown after the last.
void publish(const Report& report, const std::vector<Output>& outputs);
void publish(const Samples& samples, const std::vector<Output>& outputs);
void publish(const std::vector<Study>& studies, const std::vector<Output>& outputs);

}  // namespace corun
