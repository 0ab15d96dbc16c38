// Real memory, colored by a simulated cache.
#include <gmock/gmock.h>
#include <numa.h>
#include <numaif.h>

#include <colorlib/colorlib.hpp>

#include <fstream>
#include <numeric>
#include <set>
#include <sstream>

namespace colorlib {
namespace {

using testing::HasSubstr;

auto Refuses(const std::string& text) {
    return testing::ThrowsMessage<Error>(HasSubstr(text));
}

std::size_t resident_pages() {
    std::size_t size = 0;
    std::size_t resident = 0;
    std::ifstream("/proc/self/statm") >> size >> resident;
    return resident;
}

// The mapping need not start at `byte`: the kernel merges neighbors where it can.
std::string flags_of_mapping(const void* byte) {
    const auto address = reinterpret_cast<std::uintptr_t>(byte);
    const auto covers = [address](const std::string& line) {
        std::uintptr_t start = 0;
        std::uintptr_t end = 0;
        char dash = 0;
        std::istringstream(line) >> std::hex >> start >> dash >> end;
        return dash == '-' && start <= address && address < end;
    };
    std::ifstream smaps("/proc/self/smaps");
    std::string line;
    while (std::getline(smaps, line) && !covers(line)) {
    }
    while (std::getline(smaps, line) && !line.starts_with("VmFlags:")) {
    }
    return line;
}

struct Colored : testing::Test {
    std::shared_ptr<SimulatedCache> cache = std::make_shared<SimulatedCache>(
        SimulatedCache::Options{.levels = {SimulatedCache::Level::modulo(8, 8)}, .spikes = 0.05});
    Palette palette = Palette::detect(cache);
};

TEST_F(Colored, PagesTakeTheChosenColorsInTurnAndAreZero) {
    const ColoredPages pages(palette, {5, 2, 7}, 100);
    ASSERT_EQ(pages.bytes().size(), 100 * page_bytes());
    const auto truth = [&](std::size_t index) { return cache->color(pages.page(index).data()); };
    EXPECT_EQ((std::set{truth(0), truth(1), truth(2)}).size(), 3U);
    for (std::size_t index = 0; index < pages.count(); ++index) {
        EXPECT_EQ(truth(index), truth(index % 3));
    }
    const Page second = pages.page(1).data();
    EXPECT_EQ(palette.colors_of({&second, 1}).front(), 2U);
    EXPECT_EQ(std::count(pages.bytes().begin(), pages.bytes().end(), std::byte{}),
              std::ssize(pages.bytes()));
}

TEST_F(Colored, APageThatTheHostMovedIsFoundAndReplacedWithItsContents) {
    Arena arena(palette, {0}, 20 * page_bytes());
    std::pmr::vector<int> numbers(arena.capacity() / sizeof(int), &arena);
    std::iota(numbers.begin(), numbers.end(), 0);
    const std::vector<int> expected(numbers.begin(), numbers.end());
    EXPECT_TRUE(arena.verify());

    const Page first = reinterpret_cast<Page>(numbers.data());
    const Page moved = first + 7 * page_bytes();
    while (cache->color(moved) == cache->color(first)) {
        cache->migrate(moved);
    }
    EXPECT_FALSE(arena.verify());
    EXPECT_EQ(arena.recolor(), 1U);
    EXPECT_EQ(cache->color(moved), cache->color(first));
    EXPECT_TRUE(std::equal(numbers.begin(), numbers.end(), expected.begin()));
}

TEST(Arena, GivesBackThePagesThatItRejected) {
    constexpr std::size_t count = 512;
    const auto palette = Palette::simulated(32);
    const std::size_t before = resident_pages();
    const Arena arena(palette, {0}, count * page_bytes());
    // It looked at about 32 pages for each that it kept. The simulation itself takes some, too.
    EXPECT_LT(resident_pages(), before + 16 * count);
}

TEST(Arena, KeepsHugePagesAway) {
    if (!std::ifstream("/sys/kernel/mm/transparent_hugepage/enabled")) {
        GTEST_SKIP() << "this kernel has no transparent huge pages";
    }
    const ColoredPages pages(Palette::simulated(4), {1}, 8);
    EXPECT_THAT(flags_of_mapping(pages.bytes().data()), HasSubstr(" nh"));
}

TEST(Arena, BindsItsPagesToTheNode) {
    int mode = 0;
    if (get_mempolicy(&mode, nullptr, 0, nullptr, 0) != 0) {
        GTEST_SKIP() << "this kernel offers no NUMA policy";
    }
    unsigned node = 0;  // A cpuset may leave the process without the first.
    while (numa_bitmask_isbitset(numa_all_nodes_ptr, node) == 0) {
        ++node;
    }
    const ColoredPages pages(Palette::simulated(4), {1}, 8, node);
    ASSERT_EQ(get_mempolicy(&mode, nullptr, 0, pages.page(3).data(), MPOL_F_ADDR), 0);
    EXPECT_EQ(mode, MPOL_BIND);
}

TEST(Arena, RefusesWhatCannotBeHad) {
    const auto palette = Palette::simulated(4);
    EXPECT_THAT([&] { Arena(palette, {4}, 1); }, Refuses("no color 4; this palette has 0 to 3"));
    EXPECT_THAT([&] { Arena(palette, {}, 1); }, Refuses("at least one color"));
    EXPECT_THAT([&] { Arena(palette, {0}, 0); }, Refuses("one page"));
    EXPECT_THAT([&] { Arena(palette, {0}, SIZE_MAX); }, Refuses("vm.max_map_count"));
    EXPECT_THAT([&] { Arena(palette, {0}, 1, 9999); }, Refuses("NUMA node 9999"));
    EXPECT_THAT([] { Palette::simulated(12); }, Refuses("power of two"));
}

TEST(Arena, ThrowsBadAllocWhenFullAndStaysUsable) {
    Arena arena(Palette::simulated(4), {0, 1}, 2 * page_bytes() - 1);
    EXPECT_THROW(static_cast<void>(arena.allocate(arena.capacity() + 1)), std::bad_alloc);
    EXPECT_NE(arena.allocate(2 * page_bytes()), nullptr);
    EXPECT_THROW(static_cast<void>(arena.allocate(0)), std::bad_alloc);
}

TEST(Arena, AlignsBlocksAndReusesTheNewest) {
    Arena arena(Palette::simulated(4), {0}, page_bytes());
    auto* const first = static_cast<std::byte*>(arena.allocate(1, 1));
    void* const second = arena.allocate(100, 256);
    EXPECT_EQ(second, first + 256);
    arena.deallocate(second, 100, 256);
    EXPECT_EQ(arena.allocate(8, 256), second);

    arena.deallocate(first, 1, 1);
    EXPECT_EQ(arena.used(), 264U);
    arena.deallocate(second, 8, 256);
    EXPECT_EQ(arena.used(), 0U);
}

}  // namespace
}  // namespace colorlib
