// The real PostMark, set up as in the paper: a fifth of the accesses read and the rest append, and
// files are created as often as deleted. A pass is one whole run: it creates the pool of files,
// makes its transactions and deletes the pool.
#include <algorithm>

#include "support/error.hpp"
#include "support/packages.hpp"
#include "support/process.hpp"
#include "support/text.hpp"
#include "workloads/kind.hpp"
#include "workloads/polluters/file_set.hpp"

namespace corun::workloads {
namespace {

constexpr std::uint64_t papers_mean_file = 256 * KiB;
constexpr std::uint64_t fewest_files = 10;
constexpr std::uint64_t most_files = 1'000'000;

/// What the whole machine has read from its disks.
double disk_bytes_read() {
    const Counters vm = read_counters("/proc/vmstat");
    if (!vm.contains("pgpgin")) {
        fail("/proc/vmstat has no pgpgin; postmark needs a kernel with CONFIG_VM_EVENT_COUNTERS");
    }
    return vm.at("pgpgin") * KiB;
}

/// The figure before `label` in a section of the report, as in "79 appended" under "Files:" and
/// "6.20 megabytes read" under "Data:".
double reported(const std::string& report, const std::string& section, const std::string& label) {
    const std::vector<std::string> fields = words(report);
    const auto start = std::ranges::find(fields, section);
    const auto found = std::find(start, fields.end(), label);
    if (found == fields.end() || found - start < 2) {
        fail("postmark did not finish:\n{}", last_lines(report, 10));
    }
    if (section != "Data:") {
        return std::stod(found[-1]);
    }
    const std::string unit = found[-1] == "bytes" ? "" : found[-1].substr(0, 1);
    return static_cast<double>(parse_size(found[-2] + unit, "postmark's report", 0));
}

class Postmark final : public Workload {
public:
    Postmark(const Spec& spec, const Context& context)
        : folder_(context.scratch),
          files_(number_of(spec, "files")),
          transactions_(number_of(spec, "transactions")),
          mean_bytes_(number_of(spec, "size") / files_),
          seed_(context.seed % 1'000'000'000 + 1) {}

    /// It has no files to load, but for the program itself.
    void load() override { run_postmark(fewest_files, fewest_files); }

    void prepare() override {
        report_.clear();
        disk_bytes_ = -disk_bytes_read();
    }

    void run() override { report_ = run_postmark(files_, transactions_); }

    void check() override {
        disk_bytes_ += disk_bytes_read();
        // PostMark reports a failure and carries on, and its exit status says nothing.
        if (const std::size_t error = report_.find("Error"); error != std::string::npos) {
            fail("postmark failed: {}", report_.substr(error, report_.find('\n', error) - error));
        }
        const double created = reported(report_, "Files:", "created");
        if (created < static_cast<double>(files_) || !fs::is_empty(folder_)) {
            fail("postmark did not create and delete its {} files:\n{}", files_, report_);
        }
    }

    /// An append reads too: the file's last page.
    [[nodiscard]] Counters counters() const override {
        const double wanted = reported(report_, "Data:", "read") +
                              reported(report_, "Files:", "appended") * page_bytes;
        return {{"bytes_read", wanted},
                {"bytes_written", reported(report_, "Data:", "written")},
                {"hit_ratio", std::max(0.0, 1 - disk_bytes_ / std::max(wanted, 1.0))}};
    }

private:
    std::string run_postmark(std::uint64_t files, std::uint64_t transactions) const {
        const Fd commands = memory_file(
            fmt::format("set size {} {}\nset number {}\nset transactions {}\nset seed {}\n"
                        "set bias read 2\nset bias create 5\nrun\nquit\n",
                        mean_bytes_ / 2, mean_bytes_ * 3 / 2, files, transactions, seed_));
        const Captured result =
            capture({.argv = {"postmark"}, .directory = folder_, .in = commands.get()});
        return result.err + result.out;
    }

    fs::path folder_;
    std::uint64_t files_;
    std::uint64_t transactions_;
    std::uint64_t mean_bytes_;
    std::uint64_t seed_;
    std::string report_;
    double disk_bytes_ = 0;
};

void choose_sizes(Spec& spec, const Sharing& sharing) {
    const bool counted = spec.options.contains("files");
    default_size(spec, "size",
                 counted ? number_of(spec, "files") * papers_mean_file : polluter_bytes(sharing));
    const std::uint64_t bytes = number_of(spec, "size");
    spec.options.try_emplace(
        "files", std::to_string(std::clamp(bytes / papers_mean_file, fewest_files, most_files)));
    spec.options.try_emplace("transactions", text_of(spec, "files"));
    const std::uint64_t mean = bytes / number_of(spec, "files");
    if (mean < KiB || mean > 256 * MiB) {
        refuse("postmark: size={} in {} files makes {} a file; it must be 1KiB to 256MiB",
               text_of(spec, "size"), text_of(spec, "files"), approximate_size(mean));
    }
}

/// Appends grow files to half again their mean size, and the number of files drifts.
Needs postmark_needs(const Spec& spec) {
    require_program("postmark", "postmark");
    const std::uint64_t bytes =
        2 * (number_of(spec, "size") + number_of(spec, "files") * page_bytes);
    return {.memory_bytes = bytes, .written_bytes = bytes};
}

}  // namespace

Kind postmark_kind() {
    return {.name = "postmark",
            .summary = "PostMark: a mail server's creates, reads, appends and deletes",
            .settings = {size_setting("size", "of the pool of files (100MiB, or 4 x the LLC)",
                                      16 * KiB, 256 * GiB),
                         count_setting("files", "in the pool (one for each 256KiB)", fewest_files,
                                       most_files),
                         count_setting("transactions", "in a pass (one for each file)", 10,
                                       100'000'000)},
            .complete = choose_sizes,
            .needs = postmark_needs,
            .make = construct<Postmark>};
}

}  // namespace corun::workloads
