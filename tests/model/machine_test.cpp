#include "analysis/model/machine.hpp"

#include "support/paths.hpp"
#include "support/text.hpp"
#include "tests/support/command.hpp"

namespace corun::model {
namespace {

using test::Refuses;

/// Loads the default machine's file with `from` replaced by `to`.
Machine edited(const std::string& from, const std::string& to) {
    std::string text = read_file(share_path("analysis/model/machines/xeon-x5355.toml"));
    text.replace(text.find(from), from.size(), to);
    const TempDir folder;
    write_file(folder / "mine.toml", text);
    return load_machine((folder / "mine.toml").string());
}

TEST(Machine, ColorsComeFromOneSlice) {
    EXPECT_EQ(load_machine("xeon-x5355").colors(), 64U);
    EXPECT_EQ(load_machine("Core-i7-860").colors(), 128U);
    EXPECT_EQ(load_machine("xeon-x7560").colors(), 32U);
}

TEST(Machine, EveryBuiltInLoadsUnderItsName) {
    ASSERT_GE(builtin_machines().size(), 3U);
    for (const std::string& name : builtin_machines()) {
        EXPECT_EQ(load_machine(name).name, name);
    }
}

TEST(Machine, ChangesSetAndScaleKeys) {
    const Machine plain = load_machine(default_machine);
    const Machine changed = load_machine(
        default_machine, {"llc.replacement=LRU", "memory.latency_ns*=2", "memory.prefetch=false"});
    EXPECT_EQ(changed.llc.replacement, Replacement::lru);
    EXPECT_EQ(changed.memory_latency_ns, 2 * plain.memory_latency_ns);
    EXPECT_FALSE(changed.prefetch);
    EXPECT_NE(changed.identity, plain.identity);
    EXPECT_THAT([] { load_machine(default_machine, {"llc.way=8"}); }, Refuses("\"llc.ways\""));
}

TEST(Machine, OtherSpellingsGiveTheSameCache) {
    const Machine machine = edited("[llc]\nsize = \"4MiB\"", "[LLC]\r\nSize = \"4 mb\"");
    EXPECT_EQ(machine.llc.bytes, load_machine(default_machine).llc.bytes);
}

TEST(Machine, FaultsAreNamed) {
    EXPECT_THAT([] { edited("ways = 16", "ways = 0"); }, Refuses("llc.ways"));
    EXPECT_THAT([] { edited("ways = 16", "ways = 12"); }, Refuses("power-of-two"));
    EXPECT_THAT([] { edited("ways = 16", "wasy = 16"); }, Refuses("did you mean \"ways\""));
    EXPECT_THAT([] { edited("ways = 16", ""); }, Refuses("lacks the key \"llc.ways\""));
    EXPECT_THAT([] { edited("ways = 16", "ways = 16\nslice_masks = [64]"); }, Refuses("1 masks"));
    EXPECT_THAT([] { edited("ways = 16", "ways = 16\ninclusion = 'victim'"); }, Refuses("[l2]"));
    EXPECT_THAT([] { load_machine("x5355"); }, Refuses("did you mean \"xeon-x5355\""));
}

}  // namespace
}  // namespace corun::model
