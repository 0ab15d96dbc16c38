// With full memory, under each LRU: refill from cold pages, rescue, protection and fallback.
#include <fcntl.h>
#include <unistd.h>

#include <array>

#include "tests/kernel/guest/fixture.hpp"

namespace corun::guest {
namespace {

class FullMemory : public Check, public testing::WithParamInterface<bool> {
protected:
    void SetUp() override {
        Check::SetUp();
        write_file("/sys/kernel/mm/lru_gen/enabled", GetParam() ? "y" : "n");
    }

    static std::uint64_t memory() { return field("/proc/meminfo", "MemTotal") * KiB; }

    static double cached_pages(const std::vector<fs::path>& files) {
        double pages = 0;
        for (const fs::path& path : files) {
            pages += static_cast<double>(cached_frames(path).size());
        }
        return pages;
    }

    /// Reads files of 1 MiB until the zone has had to evict, and returns them, coldest first.
    [[nodiscard]] std::vector<fs::path> fill_memory() const {
        std::vector<fs::path> files;
        const auto before = counter("evicted_pages");
        while (counter("evicted_pages") == before && files.size() * MiB < 2 * memory()) {
            files.push_back(make_hole(file(std::to_string(files.size())), MiB));
            read_through({files.back()});
        }
        return files;
    }
};

TEST_P(FullMemory, RunsStayLongAndTheNextHeapIsEven) {
    const auto evicted = counter("evicted_pages");
    const auto path = make_hole(file("large"), 2 * memory());
    read_through({path});
    EXPECT_LT(shown("heap", unevenness(heap_frames(3 * MiB))), 0.2);
    EXPECT_GT(shown("mean run", mean_run(cached_frames(path))), tl / 2);
    EXPECT_GT((counter("evicted_pages") - evicted) * page_bytes, memory() / 2);
}

TEST_P(FullMemory, SequenceSharesAMarkedColorOnceTheOthersAreUsedUp) {
    // Each of these files keeps a color marked, since it misses again within every round.
    std::vector<Fd> slow;
    for (int i = 0; i < 12; ++i) {
        slow.push_back(open_file(make_hole(file("slow" + std::to_string(i)), 2 * MiB), O_RDONLY));
        posix_fadvise(slow.back().get(), 0, 0, POSIX_FADV_RANDOM);
    }
    const auto path = make_hole(file("large"), memory() * 3 / 4);
    const Fd large = open_file(path, O_RDONLY);
    std::string page(page_bytes, '\0');
    std::string block(2 * MiB, '\0');
    do {
        for (const Fd& fd : slow) {
            read_some(fd.get(), page, "a slow file");
        }
    } while (read_some(large.get(), block, "the large file") > 0);
    EXPECT_GT(shown("mean run", mean_run(cached_frames(path))), tl / 2);
}

TEST_P(FullMemory, RunsStayLongBesideAWorkingSetThatStaysCached) {
    // Filled while off, so that the cold end of the LRU starts out in random colors.
    write_file(srm("enabled"), "0");
    const auto hot = make_hole(file("hot"), memory() / 4);
    for (int pass = 0; pass < 6; ++pass) {
        read_through({hot});
    }
    read_through({make_hole(file("old"), memory() / 2)});
    write_file(srm("enabled"), "1");

    EXPECT_GT(shown("mean run", mean_run(stream(memory()))), tl / 2);
    EXPECT_GT(cached_frames(hot).size() * page_bytes, memory() / 4 * 9 / 10);
}

TEST_P(FullMemory, PageThatIsHitAfterItsHintIsRescued) {
    const auto files = fill_memory();
    const auto rescued = counter("rescued_pages");
    // A heap needs every color, so it has hints made far into the LRU.
    const Mapping heap(8 * MiB);
    heap.write_pages();

    // Every other file of the colder half. The coldest come last, as some are gone already.
    std::array<std::vector<fs::path>, 2> halves;
    for (std::size_t i = files.size() / 2; i-- > 0;) {
        halves.at(i % 2).push_back(files[i]);
    }
    const auto& [hit, left] = halves;
    for (const fs::path& path : hit) {
        read_through({path, path, path});
    }
    read_through({make_hole(file("more"), memory() / 5)});
    EXPECT_GT(shown("rescued", static_cast<double>(counter("rescued_pages") - rescued)), 64);
    EXPECT_GT(shown("hit pages", cached_pages(hit)), 1.3 * shown("others", cached_pages(left)));
}

TEST_P(FullMemory, EvictionLeavesShadowsAndSparesProtectedCgroups) {
    const auto group = enter_cgroup("protected");
    write_file(group / "memory.min", "32M");
    read_through({make_hole(file("protected"), 16 * MiB)});
    leave_cgroup();

    const auto files = fill_memory();
    read_through({make_hole(file("more"), 32 * MiB)});
    EXPECT_EQ(cached_frames(file("protected")).size(), 16 * MiB / page_bytes);

    const auto refaults = field("/proc/vmstat", "workingset_refault_file");
    read_through({files.begin(), files.begin() + 16});
    EXPECT_GT(field("/proc/vmstat", "workingset_refault_file") - refaults, 2048);
    write_file(group / "memory.min", "0");
}

TEST_P(FullMemory, AlmostAllAvailableMemoryCanBeAllocated) {
    EXPECT_FALSE(stream(32 * MiB).empty());
    const auto kills = field("/proc/vmstat", "oom_kill");
    const Mapping heap(field("/proc/meminfo", "MemAvailable") * KiB - 4 * MiB);
    heap.write_pages();
    read_through({make_hole(file("more"), 16 * MiB)});
    EXPECT_EQ(field("/proc/vmstat", "oom_kill"), kills);
}

TEST_P(FullMemory, MappedPagesAreLeftToReclaimAndFallbacksAreCounted) {
    const auto fallbacks = counter("fallbacks");
    const Mapping mapping(make_hole(file("mapped"), memory() * 5 / 4));
    mapping.read_pages();
    shown("mean run", mean_run(mapping.frames()));
    EXPECT_GT(counter("fallbacks"), fallbacks);
}

TEST_P(FullMemory, CgroupLimitHoldsAndItsPagesAreColored) {
    const auto group = enter_cgroup(GetParam() ? "limited-mglru" : "limited");
    write_file(group / "memory.max", "16M");
    const auto frames = stream(48 * MiB);
    EXPECT_LE(frames.size() * page_bytes, 16 * MiB);
    EXPECT_GT(shown("mean run", mean_run(frames)), tl / 2);
    EXPECT_GT(field(group / "memory.stat", "file"), 8 * MiB);
    EXPECT_EQ(field(group / "memory.events", "oom"), 0);
}

INSTANTIATE_TEST_SUITE_P(Lru, FullMemory, testing::Bool(),
                         [](const auto& info) { return info.param ? "MultiGen" : "Classic"; });

}  // namespace
}  // namespace corun::guest
