// The real stress-ng, as in the paper on frequency-aware replacement, but for a fixed amount of
// work instead of a fixed time: otherwise a policy that made more progress would fault more.
#include <sys/resource.h>

#include "support/counters.hpp"
#include "support/error.hpp"
#include "support/packages.hpp"
#include "support/text.hpp"
#include "workloads/kind.hpp"
#include "workloads/polluters/tools.hpp"

namespace corun::workloads {
namespace {

/// A run thrashes if more than one in this many page writes is a major fault.
constexpr std::uint64_t thrashing_ratio = 50;

std::uint64_t major_faults_of_children() {
    rusage usage{};
    getrusage(RUSAGE_CHILDREN, &usage);
    return static_cast<std::uint64_t>(usage.ru_majflt);
}

class Stress final : public Workload {
public:
    Stress(const Spec& spec, const Context& context)
        : mebibytes_(number_of(spec, "size") / MiB),
          // The write64 method counts one operation per MiB.
          operations_(mebibytes_ * number_of(spec, "passes")),
          scratch_(context.scratch) {}

    void load() override { run_tool({"stress-ng", "--version"}); }

    void run() override {
        std::vector<std::string> argv = words(
            fmt::format("stress-ng --vm 1 --vm-bytes {}M --vm-ops {} --vm-method write64 --vm-keep "
                        "--vm-madvise nohugepage --oomable --timeout 0 --metrics",
                        mebibytes_, operations_));
        argv.insert(argv.end(), {"--temp-path", scratch_, "--yaml", report_path()});
        const std::uint64_t before = major_faults_of_children();
        run_tool(std::move(argv));
        major_faults_ = major_faults_of_children() - before;
    }

    void check() override {
        const double done = report()["bogo-ops"];
        if (done < static_cast<double>(operations_)) {
            fail(
                "stress-ng stopped after {} of {} operations; does it have memory and swap for "
                "{} MiB?",
                done, operations_, mebibytes_);
        }
    }

    [[nodiscard]] Counters counters() const override {
        Counters fields = report();
        Counters counters{{"seconds", fields["wall-clock-time"]},
                          {"user_seconds", fields["user-time"]},
                          {"system_seconds", fields["system-time"]}};
        // The least of these in a sweep is the thrashing point.
        if (major_faults_ * thrashing_ratio > operations_ * MiB / page_bytes) {
            counters["thrashing_mebibytes"] = static_cast<double>(mebibytes_);
        }
        return counters;
    }

private:
    [[nodiscard]] fs::path report_path() const { return scratch_ / "stress-ng.yaml"; }
    [[nodiscard]] Counters report() const { return parse_counters(read_file(report_path())); }

    std::uint64_t mebibytes_;
    std::uint64_t operations_;
    fs::path scratch_;
    std::uint64_t major_faults_ = 0;
};

Needs stress_needs(const Spec& spec) {
    require_program("stress-ng", "stress-ng");
    return {.memory_bytes = number_of(spec, "size") + 32 * MiB};
}

}  // namespace

Kind stress_kind() {
    return {
        .name = "stress",
        .summary = "stress-ng sweeping anonymous memory",
        .settings = {size_setting("size", "of the memory, in whole MiB", MiB, 1024 * GiB, "32MiB"),
                     count_setting("passes", "over it", 1, 1000, "4")},
        .needs = stress_needs,
        .make = construct<Stress>};
}

}  // namespace corun::workloads
