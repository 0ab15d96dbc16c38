#include "tests/workloads/instance.hpp"
#include "workloads/kind.hpp"
#include "workloads/random.hpp"

namespace corun::workloads {
namespace {

using test::Refuses;
using test::resolved;

std::vector<Spec> resolve_all(const std::string& texts, std::uint64_t llc_bytes = 4 * MiB) {
    std::vector<Spec> specs;
    for (const std::string& text : words(texts)) {
        specs.push_back(parse_spec(text));
    }
    return resolve(specs, llc_bytes);
}

TEST(Spec, IgnoresLetterCaseAndSpacing) {
    EXPECT_EQ(to_string(parse_spec(" LU : Size = 1536 kb , PASS=Whole,")),
              "lu:pass=whole,size=1.5MiB");
}

TEST(Spec, RefusalsNameTheCauseAndTheWayOut) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"mn", "did you mean \"mm\"?"},
        {"", "no workload"},
        {"mm:sise=1M", "did you mean \"size\"?"},
        {"mm:1M", "is not key=value"},
        {"mm:size=", "mm:size is empty"},
        {"mm:size=big", "is not a size"},
        {"mm:size=-1M", "is not a size"},
        {"mm:size=0", "it must be 4KiB to 2GiB"},
        {"mm:size=9999TiB", "it must be 4KiB to 2GiB"},
        {"mm:size=1M,SIZE=2M", "given twice"},
        {"tpch:query=9", "one of 5, 6, 7"},
        {"grep:path=/no/such", "No such file"},
        {"grep:path=/dev/zero", "device"},
        {"grep:path=/bin/sh,size=1M", "keep one"},
        {"grep:load=diff", "layout=twins"},
        {"randread:path=/etc", "name one file"},
        {"filesort:size=1M,block=2M", "at most the size"},
        {"postmark:size=1M,files=100000", "1KiB to 256MiB"},
        {"cmd", "cmd needs command="},
        {"sql", "sql needs file="}};
    for (const auto& [text, message] : cases) {
        EXPECT_THAT([&text = text] { resolved(text); }, Refuses(message)) << text;
    }
}

TEST(Spec, RefusesAFolderWithNothingToRead) {
    const TempDir folder;
    EXPECT_THAT([&] { resolved("tar:path=" + folder.path().string()); }, Refuses("holds no data"));
}

TEST(Spec, PathsMayHoldCommasColonsAndEqualSigns) {
    const TempDir folder;
    const fs::path path = fs::canonical(folder.path()) / "a=b, c:d,1 ";
    write_file(path, "text");
    const Spec spec = parse_spec("grep:path=" + path.string() + ",seed=3");
    EXPECT_EQ(spec, (Spec{"grep", {{"path", path}, {"seed", "3"}}}));
    EXPECT_THAT(needs(resolve({spec}, MiB)[0]).user_paths, testing::ElementsAre(path));
}

TEST(Spec, AnyCommandSurvivesBeingWrittenAndRead) {
    Random random(1);
    for (int trial = 0; trial < 2000; ++trial) {
        std::string command = "x";
        for (std::uint64_t left = random.below(12); left > 0; --left) {
            command += random.pick(std::string_view(",,,==: a'\\\n"));
        }
        const Spec spec = resolve({command_spec(command)}, MiB)[0];
        ASSERT_EQ(parse_spec(to_string(spec)), spec) << command;
    }
}

TEST(Resolve, VictimsShareThreeQuartersOfTheCache) {
    EXPECT_EQ(text_of(resolve_all("mergesort grep")[0], "size"), "1.5MiB");
    EXPECT_EQ(text_of(resolve_all("mm montecarlo")[0], "size"), "3MiB");
    const std::vector<Spec> specs = resolve_all("fft mm lu:size=1MiB grep", 8 * MiB);
    EXPECT_EQ(text_of(specs[0], "size"), "2MiB");
    EXPECT_EQ(text_of(specs[2], "size"), "1MiB");
}

TEST(Resolve, PollutersReadSeveralTimesTheCache) {
    EXPECT_EQ(text_of(resolved("grep"), "size"), "100MiB");
    EXPECT_EQ(text_of(resolved("tar", 96 * MiB), "size"), "384MiB");
}

TEST(Resolve, EachPolluterHasItsOwnDataWhateverTheVictims) {
    const std::vector<Spec> specs = resolve_all("grep grep:seed=1 tar");
    EXPECT_NE(needs(specs[0]).data_key, needs(specs[1]).data_key);
    EXPECT_NE(needs(specs[0]).data_key, needs(specs[2]).data_key);
    EXPECT_EQ(resolve_all("mm grep")[1], resolve_all("fft lu grep")[2]);
}

TEST(Resolve, ASecondTimeChangesNothing) {
    const std::vector<Spec> once = resolve_all("mm grep diff postmark rescan filesort tpch");
    EXPECT_EQ(resolve(once, 64 * MiB), once);
}

TEST(Table, EveryBuiltinTakesASize) {
    for (const Kind& kind : kinds()) {
        if (kind.name != "cmd") {
            EXPECT_EQ(text_of(parse_spec(kind.name + ":size=64M"), "size"), "64MiB");
        }
    }
}

}  // namespace
}  // namespace corun::workloads
