// Page-cache reads in patterns that tell replacement policies apart. Frequency predicts reuse in
// the first two patterns, and misleads or says nothing in the others.
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <optional>

#include "support/error.hpp"
#include "workloads/retention/zipf.hpp"

namespace corun::workloads {
namespace {

enum class Pattern { zipf, scan, moving, loop };
const std::vector<std::string> pattern_names{"zipf", "scan", "moving", "loop"};

constexpr std::uint64_t requests_per_scanned_page = 4;
constexpr std::uint64_t requests_per_cold_page = 10;
constexpr std::uint64_t moves_per_pass = 5;

Pattern pattern_of(const Spec& spec) {
    const auto name = std::ranges::find(pattern_names, text_of(spec, "pattern"));
    return static_cast<Pattern>(name - pattern_names.begin());
}

std::uint64_t pages_of(const Spec& spec) {
    return number_of(spec, "size") / page_bytes;
}

std::vector<std::string> file_names(const Spec& spec) {
    if (pattern_of(spec) == Pattern::scan) {
        return {"pages", "scanned"};
    }
    return {"pages"};
}

/// Every word of a page holds its number plus one, so that no page is a hole.
void generate_pages(const Spec& spec, const fs::path& folder) {
    for (const std::string& name : file_names(spec)) {
        const Fd file = open_file(folder / name, O_WRONLY | O_CREAT);
        std::array<std::uint64_t, page_bytes / sizeof(std::uint64_t)> words{};
        for (std::uint64_t page = 0, pages = pages_of(spec); page < pages; ++page) {
            words.fill(page + 1);
            write_all(file.get(), {reinterpret_cast<const char*>(words.data()), page_bytes}, name);
        }
    }
}

class Reads final : public Workload {
public:
    Reads(const Spec& spec, const Context& context)
        : pattern_(pattern_of(spec)),
          pages_(pages_of(spec)),
          requests_(number_of(spec, "requests")),
          skew_(number_of(spec, "skew")),
          folder_(context.data),
          random_(context.seed) {}

    void load() override {
        file_ = open_file(folder_ / "pages", O_RDONLY);
        if (pattern_ != Pattern::loop) {
            posix_fadvise(file_.get(), 0, 0, POSIX_FADV_RANDOM);
        }
        if (pattern_ == Pattern::scan) {
            scanned_ = open_file(folder_ / "scanned", O_RDONLY);
        }
        if (pattern_ == Pattern::zipf || pattern_ == Pattern::scan) {
            zipf_.emplace(pages_, skew_, random_);
        }
        request(requests_ / warm_up_divisor);
    }

    void run() override { request(requests_); }

    void check() override {
        if (wrong_ != 0) {
            fail("reads got {} wrong pages from {}; remove that folder to have it generated again",
                 wrong_, folder_.string());
        }
    }

    [[nodiscard]] std::vector<fs::path> files() const override { return {folder_}; }

private:
    void request(std::uint64_t count) {
        for (; count > 0; --count, ++done_) {
            if (pattern_ == Pattern::scan && done_ % requests_per_scanned_page == 0) {
                read_page(scanned_, done_ / requests_per_scanned_page % pages_);
            } else {
                read_page(file_, next_page());
            }
        }
    }

    std::uint64_t next_page() {
        if (zipf_) {
            return zipf_->draw(random_);
        }
        if (pattern_ == Pattern::loop) {
            return done_ % pages_;
        }
        if (random_.below(requests_per_cold_page) == 0) {
            return random_.below(pages_);
        }
        // Three quarters of a memory that holds a quarter of the file.
        const std::uint64_t hot = pages_ * 3 / 16;
        return (done_ * moves_per_pass / requests_ * hot + random_.below(hot)) % pages_;
    }

    /// One word brings the page in. Copying the rest would only hide the cost of the policy.
    void read_page(const Fd& file, std::uint64_t page) {
        std::uint64_t word = 0;
        if (pread(file.get(), &word, sizeof word, static_cast<off_t>(page * page_bytes)) < 0) {
            fail_errno("cannot read page {} in {}", page, folder_.string());
        }
        wrong_ += word == page + 1 ? 0 : 1;
    }

    Pattern pattern_;
    std::uint64_t pages_;
    std::uint64_t requests_;
    std::uint64_t skew_;
    fs::path folder_;
    Random random_;
    std::optional<Zipf> zipf_;
    Fd file_;
    Fd scanned_;
    std::uint64_t done_ = 0;
    std::uint64_t wrong_ = 0;
};

Needs reads_needs(const Spec& spec) {
    const std::size_t files = file_names(spec).size();
    return {.memory_bytes = files * number_of(spec, "size"),
            .data_key = fmt::format("reads-{}x{}", files, pages_of(spec))};
}

}  // namespace

Kind reads_kind() {
    return {
        .name = "reads",
        .summary = "page reads: skewed, skewed beside a scan, a moving hot set, or a loop",
        .settings = {choice_setting("pattern", "of the requests", pattern_names),
                     size_setting("size", "of the file", 64 * KiB, 64 * GiB, "64MiB"),
                     count_setting("requests", "in a pass", 1, 1U << 30, "100000"), skew_setting()},
        .needs = reads_needs,
        .generate = generate_pages,
        .make = construct<Reads>};
}

}  // namespace corun::workloads
