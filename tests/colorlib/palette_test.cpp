// Detection, on simulated timings. Real ones are in tests/benchmarks/colorlib.cpp.
#include <gmock/gmock.h>

#include <colorlib/colorlib.hpp>

#include <map>
#include <random>
#include <set>

namespace colorlib {
namespace {

using Level = SimulatedCache::Level;
using Masks = std::vector<std::uint64_t>;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

const Masks hashed{0x1000, 0x40202000, 0x1084000, 0x20018000};

auto cache_of(SimulatedCache::Options options) {
    return std::make_shared<SimulatedCache>(std::move(options));
}

/// Whether the two ways of naming colors divide the same things alike.
bool same_partition(const std::set<std::pair<Color, Color>>& pairs, unsigned colors) {
    const std::map<Color, Color> forward(pairs.begin(), pairs.end());
    std::set<Color> seconds;
    for (const auto& pair : pairs) {
        seconds.insert(pair.second);
    }
    return pairs.size() == colors && forward.size() == colors && seconds.size() == colors;
}

void expect_true_colors(const Palette& palette, SimulatedCache& cache, std::size_t level = 0) {
    const std::vector<std::byte> memory(page_bytes() * 16 * palette.colors());
    std::vector<Page> pages;
    for (std::size_t offset = 0; offset < memory.size(); offset += page_bytes()) {
        pages.push_back(&memory[offset]);
    }
    const auto found = palette.colors_of(pages);
    std::set<std::pair<Color, Color>> pairs;
    std::size_t unknown = 0;
    for (std::size_t at = 0; at < pages.size(); ++at) {
        if (found[at]) {
            pairs.emplace(*found[at], cache.color(pages[at], level));
        } else {
            ++unknown;
        }
    }
    EXPECT_TRUE(same_partition(pairs, palette.colors()));
    EXPECT_LE(unknown, pages.size() / 50);
}

TEST(Detect, FindsTheColorsAndWaysOfManyGeometries) {
    for (const auto& [colors, ways] :
         {std::pair{4U, 16U}, {16, 4}, {16, 16}, {32, 8}, {32, 10}, {128, 8}}) {
        SCOPED_TRACE(testing::Message() << colors << " colors, " << ways << " ways");
        const auto cache = cache_of({.levels = {Level::modulo(colors, ways)}});
        const auto palette = Palette::detect(cache);
        EXPECT_EQ(palette.colors(), colors);
        EXPECT_EQ(palette.cache_bytes(), page_bytes() * colors * ways);
        expect_true_colors(palette, *cache);
    }
}

TEST(Detect, SeesThroughSpikesBurstsAndFailedEvictions) {
    for (std::uint64_t seed = 1; seed <= 8; ++seed) {
        SCOPED_TRACE(seed);
        const auto cache = cache_of({.levels = {{hashed, 16}},
                                     .spikes = 0.1,
                                     .bursts = 0.1,
                                     .survivals = 0.02,
                                     .seed = seed});
        const auto palette = Palette::detect(cache);
        EXPECT_EQ(palette.colors(), 16U);
        EXPECT_EQ(palette.ways(), 16U);
        expect_true_colors(palette, *cache);
    }
}

TEST(Detect, PrefersTheLargerCache) {
    // The first seed is a lucky one. Under the second, many splits are wasted.
    for (const std::uint64_t seed : {1, 2}) {
        SCOPED_TRACE(seed);
        const auto cache =
            cache_of({.levels = {Level::modulo(16, 4), Level::modulo(128, 16)}, .seed = seed});
        const auto palette = Palette::detect(cache);
        ASSERT_EQ(palette.colors(), 128U);
        EXPECT_THAT(palette.larger_caches(), IsEmpty());
        expect_true_colors(palette, *cache, 1);
    }
}

TEST(Detect, FallsBackFromACacheWithoutColorsAndSaysSo) {
    const Level fully_associative{{}, 1000};
    const auto palette = Palette::detect(cache_of(
        {.levels = {Level::modulo(8, 8), fully_associative}, .claimed_sizes{1000 * page_bytes()}}));
    EXPECT_EQ(palette.cache_bytes(), page_bytes() * 8 * 8);
    const auto larger = palette.larger_caches();
    ASSERT_EQ(larger.size(), 1U);
    EXPECT_EQ(larger[0].bytes, 1024 * page_bytes());
    EXPECT_THAT(larger[0].reason, HasSubstr("pages unexplained"));

    const BufferCache cache({.buffers = 8, .palette = palette});
    EXPECT_THAT(cache.coloring(), HasSubstr(larger[0].text()));
}

TEST(Detect, NamesAClaimedCacheThatIsBeyondItsSearch) {
    const auto palette = Palette::detect(cache_of(
        {.levels = {Level::modulo(8, 8)}, .claimed_sizes{32 << 10, 64 * page_bytes(), 96 << 20}}));
    EXPECT_THAT(palette.larger_caches(),
                testing::ElementsAre(testing::Field(&UnverifiedCache::bytes, 96U << 20)));
}

TEST(Simulation, ForgetsTheFramesOfMemoryThatWasGivenBack) {
    const auto cache = cache_of({.levels = {Level::modulo(8, 8)}, .frames_visible = true});
    std::optional<ColoredPages> pages(std::in_place, Palette::detect(cache), std::vector{0U}, 1);
    const Page page = pages->page(0).data();
    const auto before = cache->frames({&page, 1});
    pages.reset();
    EXPECT_NE(cache->frames({&page, 1}), before);
}

TEST(Simulation, GivesTheSameTimingsWhateverLayAtItsAddressesBefore) {
    const auto time_taken = [](bool reuse_addresses) {
        const auto cache = cache_of({.levels = {Level::modulo(8, 8)}, .spikes = 0.05});
        std::optional<Palette> first = Palette::detect(cache);
        if (reuse_addresses) {
            first.reset();
        }
        const ColoredPages pages(Palette::detect(cache), {3}, 16);
        return cache->seconds();
    };
    EXPECT_EQ(time_taken(true), time_taken(false));
}

TEST(Detect, ThrowsRatherThanGuess) {
    const std::vector<SimulatedCache::Options> hopeless{
        {.levels = {}},
        {.levels = {{{}, 100}}},
        {.levels = {Level::modulo(16, 16)}, .spikes = 0.9}};
    for (const auto& options : hopeless) {
        EXPECT_THAT([&] { Palette::detect(cache_of(options)); },
                    ThrowsMessage<Error>(HasSubstr("verified no page colors")));
    }
}

TEST(Detect, IsQuickerWhereFrameNumbersTellTheTruth) {
    const auto hidden = cache_of({.levels = {Level::modulo(32, 16)}});
    const auto visible = cache_of({.levels = {Level::modulo(32, 16)}, .frames_visible = true});
    EXPECT_EQ(Palette::detect(hidden).colors(), Palette::detect(visible).colors());
    EXPECT_LT(visible->seconds(), 0.85 * hidden->seconds());
}

TEST(Detect, BelievesAClaimedSizeOnlyIfTimingBearsItOut) {
    const auto ways_if_claimed = [](std::size_t ways) {
        const std::size_t bytes = page_bytes() * 8 * ways;
        return Palette::detect(cache_of({.levels = {Level::modulo(8, 15)}, .claimed_sizes{bytes}}))
            .ways();
    };
    EXPECT_EQ(ways_if_claimed(16), 16U);
    EXPECT_EQ(ways_if_claimed(8), 15U);
}

TEST(Masks, AreMeasuredOnAHashedCache) {
    const auto palette = Palette::detect(
        cache_of({.levels = {{hashed, 8}}, .spikes = 0.05, .frames_visible = true}));
    EXPECT_EQ(palette.measure_masks(), hashed);
}

TEST(Masks, AreNotMeasuredWithoutFrameNumbers) {
    EXPECT_EQ(Palette::simulated(16).measure_masks(), std::nullopt);
}

std::vector<ColoredAddress> samples_of(const Masks& masks, std::mt19937_64& random,
                                       std::uint64_t address_bits = 0x3'ffff'f000) {
    std::vector<ColoredAddress> samples(2000);
    for (auto& [address, color] : samples) {
        address = random() & address_bits;
        color = color_by_masks(address, masks);
    }
    return samples;
}

TEST(Masks, OfRandomHashesHoldOnUnseenAddressesDespiteWrongSamples) {
    std::mt19937_64 random(1);
    for (unsigned trial = 0; trial < 24; ++trial) {
        const unsigned colors = 2U << (trial % 6);
        Masks truth = modulo_masks(colors);
        for (std::uint64_t& mask : truth) {
            mask |= random() & 0x3'fff0'0000;
        }
        auto samples = samples_of(truth, random);
        for (int wrong = 0; wrong < 5; ++wrong) {
            samples[random() % samples.size()].color ^= 1U;
        }
        const auto found = recover_masks(samples, colors);
        ASSERT_TRUE(found) << "trial " << trial;
        std::set<std::pair<Color, Color>> pairs;
        for (const auto& [address, color] : samples_of(truth, random)) {
            pairs.emplace(color, color_by_masks(address, *found));
        }
        EXPECT_TRUE(same_partition(pairs, colors)) << "trial " << trial;
    }
}

TEST(Masks, OfAPlainCacheAreTheLowFrameBits) {
    std::mt19937_64 random(1);
    EXPECT_EQ(recover_masks(samples_of(modulo_masks(32), random), 32), modulo_masks(32));
}

TEST(Masks, LeaveOutBitsThatNeverVaried) {
    std::mt19937_64 random(1);
    EXPECT_EQ(recover_masks(samples_of({0x8000'3000}, random, 0xfff'f000), 2), Masks{0x3000});
}

TEST(Masks, AreNotInventedForColorsThatAddressesDoNotExplain) {
    std::mt19937_64 random(1);
    auto samples = samples_of({}, random);
    for (auto& sample : samples) {
        sample.color = random() % 16;
    }
    EXPECT_EQ(recover_masks(samples, 16), std::nullopt);
    samples.resize(20);
    EXPECT_EQ(recover_masks(samples, 16), std::nullopt);
}

}  // namespace
}  // namespace colorlib
