#include "runner/colors/pagemap.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <memory>
#include <vector>

#include "support/error.hpp"
#include "support/interrupt.hpp"
#include "support/number.hpp"
#include "support/process.hpp"
#include "support/text.hpp"

namespace corun::colors {
namespace {

// Documentation/admin-guide/mm/pagemap.rst
constexpr std::uint64_t present = std::uint64_t{1} << 63;
constexpr std::uint64_t file_or_shared = std::uint64_t{1} << 61;
constexpr std::uint64_t frame_number = (std::uint64_t{1} << 55) - 1;

void visit_range(const Fd& pagemap, std::uint64_t address, std::uint64_t pages,
                 const FrameVisitor& visit) {
    std::vector<std::uint64_t> entries(std::min<std::uint64_t>(pages, 1 << 16));
    for (std::uint64_t done = 0; done < pages; done += entries.size()) {
        check_interrupt();
        entries.resize(std::min<std::uint64_t>(entries.size(), pages - done));
        const std::size_t bytes = entries.size() * sizeof(entries[0]);
        const auto offset = static_cast<off_t>((address / page_bytes + done) * sizeof(entries[0]));
        if (pread(pagemap.get(), entries.data(), bytes, offset) != static_cast<ssize_t>(bytes)) {
            fail("cannot read the page map; did the process end?");
        }
        for (const std::uint64_t entry : entries) {
            if ((entry & present) != 0) {
                visit({(entry & frame_number) * page_bytes, (entry & file_or_shared) == 0});
            }
        }
    }
}

/// Maps the cached pages among at most IOV_MAX, from `first` on, and visits them.
void visit_window(const Fd& file, const fs::path& path, std::uint64_t first, std::size_t pages,
                  const FrameVisitor& visit) {
    const std::size_t bytes = pages * page_bytes;
    void* start = mmap(nullptr, bytes, PROT_READ, MAP_SHARED, file.get(),
                       static_cast<off_t>(first * page_bytes));
    if (start == MAP_FAILED) {
        fail_errno("cannot map {}", path.string());
    }
    const auto unmap = [bytes](void* address) { munmap(address, bytes); };
    const std::unique_ptr<void, decltype(unmap)> mapping(start, unmap);

    // MADV_RANDOM turns off readahead, and keeps these accesses from counting as use.
    std::vector<unsigned char> cached(pages);
    if (madvise(start, bytes, MADV_RANDOM) != 0 || mincore(start, bytes, cached.data()) != 0) {
        fail_errno("cannot tell what is cached of {}", path.string());
    }
    std::vector<iovec> first_bytes;
    for (std::size_t page = 0; page < pages; ++page) {
        if ((cached[page] & 1) != 0) {
            first_bytes.push_back({static_cast<char*>(start) + page * page_bytes, 1});
        }
    }
    // The kernel touches them, so that a file that shrinks meanwhile raises no SIGBUS.
    if (writev(memory_file().get(), first_bytes.data(), static_cast<int>(first_bytes.size())) < 0) {
        fail_errno("{} changed while its pages were read", path.string());
    }
    visit_range(open_file("/proc/self/pagemap", O_RDONLY), reinterpret_cast<std::uintptr_t>(start),
                pages, visit);
}

}  // namespace

void require_frame_numbers() {
    const char on_the_stack = 0;
    bool shown = false;
    visit_range(open_file("/proc/self/pagemap", O_RDONLY),
                reinterpret_cast<std::uintptr_t>(&on_the_stack), 1,
                [&](Frame frame) { shown = frame.address != 0; });
    if (!shown) {
        fail(
            "the kernel shows physical addresses only to root (CAP_SYS_ADMIN); use sudo, or try "
            "this in the lab with `corun guest`");
    }
}

std::uint64_t visit_file(const fs::path& path, const FrameVisitor& visit) {
    // O_NOATIME is refused to just those to whom mincore() would say that every page is cached.
    const Fd file = open_file(path, O_RDONLY | O_NOATIME);
    const std::uint64_t pages = (fs::file_size(path) + page_bytes - 1) / page_bytes;
    for (std::uint64_t first = 0; first < pages; first += IOV_MAX) {
        visit_window(file, path, first, std::min<std::uint64_t>(IOV_MAX, pages - first), visit);
    }
    return pages;
}

void visit_process(pid_t pid, const FrameVisitor& visit) {
    const fs::path folder = fmt::format("/proc/{}", pid);
    const std::string regions = read_file(folder / "smaps");
    if (regions.empty()) {
        fail("process {} has no memory of its own: it is a kernel thread, or has ended", pid);
    }
    const Fd pagemap = open_file(folder / "pagemap", O_RDONLY);
    std::vector<std::string> range;
    for (const std::string& line : split(regions, '\n')) {
        const std::vector<std::string> fields = words(line);
        if (fields.size() < 2) {
            continue;
        }
        if (!fields[0].ends_with(':')) {
            range = split(fields[0], '-');
        } else if ((fields[0] == "Rss:" || fields[0].ends_with("_Hugetlb:")) && fields[1] != "0" &&
                   !range.empty()) {
            // Only here, since programs reserve terabytes that they never touch.
            const std::uint64_t start = std::stoull(range.at(0), nullptr, 16);
            const std::uint64_t end = std::stoull(range.at(1), nullptr, 16);
            visit_range(pagemap, start, (end - start) / page_bytes, visit);
            range.clear();
        }
    }
}

}  // namespace corun::colors
