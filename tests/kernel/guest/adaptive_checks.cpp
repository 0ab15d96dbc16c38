// srm_adaptive=1, on a cache of 4 MiB and 64 colors, of which the last 8 are the stream colors.
#include <gmock/gmock.h>
#include <unistd.h>

#include "support/process.hpp"
#include "support/text.hpp"
#include "tests/kernel/guest/fixture.hpp"

namespace corun::guest {
namespace {

using Adaptive = Check;

/// Runs `body` in a new process, whose heap holds nothing yet.
void expect_in_new_process(const std::function<bool()>& body) {
    EXPECT_TRUE(Process([&] { return body() ? 0 : 1; }).wait().ok());
}

TEST_F(Adaptive, StreamKeepsToItsColors) {
    const Frames frames = stream(16 * MiB);
    EXPECT_GT(shown("in stream colors", in_stream_colors(frames)), 0.99);
    EXPECT_GT(shown("mean run", mean_run(frames)), tl * 0.8);
}

TEST_F(Adaptive, StreamSpillsInRunsOnceItsColorsAreFull) {
    const Frames frames = stream(128 * MiB);
    EXPECT_EQ(frames.size(), 128 * MiB / page_bytes);
    EXPECT_LT(shown("in stream colors", in_stream_colors(frames)), 0.6);
    EXPECT_GT(shown("mean run", mean_run(frames)), tl / 2);
}

TEST_F(Adaptive, HeapAvoidsTheStreamColorsUnlessItFillsTheCache) {
    expect_in_new_process([] { return in_stream_colors(heap_frames(3 * MiB)) == 0; });
    expect_in_new_process([] { return unevenness(heap_frames(8 * MiB)) < 0.1; });
}

TEST_F(Adaptive, FileThatFitsInTheCacheIsSpreadOverIt) {
    sleep(2);  // ends the burst of misses that came before
    EXPECT_LT(shown("file", unevenness(stream(3 * MiB))), 0.05);
}

/// In the highest zone. Its line of buddyinfo ends with the free blocks of 2 MiB and of 4 MiB.
double free_huge_mib() {
    const std::vector<std::string> fields = words(read_file("/proc/buddyinfo"));
    return 2 * std::stod(fields.end()[-2]) + 4 * std::stod(fields.back());
}

using AdaptiveInFreshMemory = Check;

TEST_F(AdaptiveInFreshMemory, StreamThatUsesUpItsColorsLeavesHugeBlocksFree) {
    ASSERT_GT(shown("MiB before", free_huge_mib()), 128);
    EXPECT_LT(in_stream_colors(stream(160 * MiB)), 0.9);
    EXPECT_GE(shown("MiB after", free_huge_mib()), 8);
}

}  // namespace
}  // namespace corun::guest
