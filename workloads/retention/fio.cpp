// The real fio on a file system over a loop device, as in the paper on LFU for buffer heads.
//
// Blocks are 1 KiB. On ext2 a 64 MiB file then has the 256 indirect blocks of that paper's 1 GiB
// one, and it is their number, against a per-CPU LRU of 16, that sets the paper's hit rate.
#include <fcntl.h>

#include <algorithm>
#include <array>
#include <optional>

#include "support/counters.hpp"
#include "support/error.hpp"
#include "support/packages.hpp"
#include "support/text.hpp"
#include "workloads/kind.hpp"
#include "workloads/polluters/tools.hpp"
#include "workloads/retention/loop_mount.hpp"

namespace corun::workloads {
namespace {

constexpr const char* cache_stats_path = "/proc/cache_stats";

std::uint64_t image_bytes(std::uint64_t file_bytes) {
    return file_bytes * 3 / 2 + 4 * MiB;
}

/// Nothing on an unpatched kernel.
Counters cache_stats() {
    const Counters lines = read_counters(cache_stats_path);
    if (lines.empty()) {
        return {};
    }
    return {{"fast_hits", lines.at("Fast Hits")},
            {"slow_hits", lines.at("Slow Hits")},
            {"true_misses", lines.at("True Misses")},
            {"buffers_read", lines.at("Buffers Read")}};
}

class Fio final : public Workload {
public:
    Fio(const Spec& spec, const Context& context)
        : spec_(spec),
          bytes_(number_of(spec, "size") / page_bytes * page_bytes),
          requests_(bytes_ / page_bytes * number_of(spec, "passes")),
          samples_(number_of(spec, "samples")),
          seed_(context.seed),
          image_(context.scratch / "image"),
          file_(context.scratch / "mount" / "fio_test.dat") {}

    void load() override {
        const std::string& type = text_of(spec_, "fs");
        errno = posix_fallocate(open_file(image_, O_RDWR | O_CREAT).get(), 0,
                                static_cast<off_t>(image_bytes(bytes_)));
        if (errno != 0) {
            fail_errno("cannot allocate {}", image_.string());
        }
        run_tool({"mke2fs", "-q", "-t", type, "-b", "1024", "-N", "256", "-E",
                  "nodiscard,lazy_itable_init=0,lazy_journal_init=0", image_});
        mount_.emplace(image_, type, file_.parent_path());

        const Fd file = open_file(file_, O_WRONLY | O_CREAT);
        const std::string page(page_bytes, 'x');
        for (std::uint64_t written = 0; written < bytes_; written += page_bytes) {
            write_all(file.get(), page, file_.string());
        }
    }

    void prepare() override {
        mount_->remount();
        if (text_of(spec_, "cache") == "warm") {
            run_tool(command());
        }
        counters_.clear();
    }

    void run() override {
        const Counters before = cache_stats();
        const Fd output = memory_file();
        Launch launch{.argv = command(), .out = output.get(), .err = output.get()};
        Pipe log = make_pipe();
        if (samples_ != 0) {
            // The smallest pipe keeps fio from running far ahead of the samples.
            fcntl(log.writer.get(), F_SETPIPE_SZ, page_bytes);
            launch.argv.push_back("--write_iolog=" + log.writer.path());
            launch.inherit = {log.writer.get()};
        }
        Process fio(launch);
        log.writer = {};
        sample(log.reader, before);
        const Exit exit = fio.wait();
        record(before, cache_stats(), "");
        report_ = contents_of(output);
        if (!exit.ok()) {
            fail("fio {}:\n{}", exit.describe(), last_lines(report_, 10));
        }
    }

    void check() override {
        const std::string issued =
            fmt::format("total={},{},0,", writes() ? 0 : requests_, writes() ? requests_ : 0);
        if (report_.find(issued) == std::string::npos) {
            fail("fio did not issue its {} requests:\n{}", requests_, report_);
        }
    }

    [[nodiscard]] Counters counters() const override { return counters_; }

private:
    [[nodiscard]] bool writes() const { return text_of(spec_, "job") == "randwrite"; }

    [[nodiscard]] std::vector<std::string> command() const {
        std::vector<std::string> argv = words(fmt::format(
            "fio --name=job --thread --ioengine=psync --bs=4k --invalidate=0 --allow_file_create=0 "
            "--gtod_reduce=1 --end_fsync={:d} --size={} --io_size={} --randseed={}",
            writes(), bytes_, requests_ * page_bytes, seed_));
        if (text_of(spec_, "job") == "zipf") {
            argv.insert(argv.end(), {"--rw=randread", "--random_distribution=zipf:1.2"});
        } else {
            argv.push_back("--rw=" + text_of(spec_, "job"));
        }
        // To fio a bare colon separates files.
        argv.push_back("--filename=" + join(split(file_.string(), ':'), "\\:"));
        return argv;
    }

    void record(const Counters& before, const Counters& after, const std::string& suffix) {
        for (const auto& [name, value] : after) {
            counters_[name + suffix] = value - before.at(name);
        }
    }

    /// Follows fio's log, a line a request, to its end. Each stretch is recorded under the
    /// percentage of requests at which it ends: a clock that every arm and seed share.
    void sample(const Fd& log, Counters last) {
        std::array<char, page_bytes> buffer{};
        std::uint64_t done = 0;
        std::uint64_t point = 1;
        while (const std::size_t length = read_some(log.get(), buffer, "fio's log")) {
            done +=
                static_cast<std::uint64_t>(std::count(buffer.data(), buffer.data() + length, '\n'));
            for (; point <= samples_ && done >= requests_ * point / samples_; ++point) {
                const Counters now = cache_stats();
                record(last, now, fmt::format("@{}", point * 100 / samples_));
                last = now;
            }
        }
    }

    Spec spec_;
    std::uint64_t bytes_;
    std::uint64_t requests_;
    std::uint64_t samples_;
    std::uint64_t seed_;
    fs::path image_;
    fs::path file_;
    std::optional<LoopMount> mount_;
    std::string report_;
    Counters counters_;
};

Needs fio_needs(const Spec& spec) {
    require_program("fio", "fio");
    const std::uint64_t bytes = number_of(spec, "size");
    return {.memory_bytes = bytes * 5 / 4 + 48 * MiB, .written_bytes = image_bytes(bytes)};
}

}  // namespace

Kind fio_kind() {
    return {.name = "fio",
            .summary = "fio on ext2 or ext4 over a loop device, with buffer-head statistics",
            .settings = {choice_setting("job", "4 KiB requests; zipf reads with exponent 1.2",
                                        {"zipf", "read", "randwrite"}),
                         choice_setting("fs", "the file system", {"ext2", "ext4"}),
                         choice_setting("cache", "warm runs the job once before", {"cold", "warm"}),
                         size_setting("size", "of the file", MiB, 8 * GiB, "64MiB"),
                         count_setting("passes", "requests per page of the file", 1, 1000, "1"),
                         count_setting("samples", "of the statistics during a pass", 0, 100, "0")},
            .needs = fio_needs,
            .make = construct<Fio>};
}

}  // namespace corun::workloads
