#include <nlohmann/json.hpp>

#include "support/paths.hpp"
#include "support/text.hpp"
#include "tests/support/browser.hpp"
#include "tests/support/command.hpp"

namespace corun {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using testing::IsEmpty;

class CacheCommand : public testing::Test {
protected:
    /// Runs a shell line in an empty folder, with the built `corun` on the path.
    Captured shell(const std::string& line) {
        const std::string path = "PATH=" + (prefix() / "bin").string() + ":/usr/bin:/bin";
        return capture(
            {.argv = {"sh", "-ec", line}, .environment = {path}, .directory = folder.path()});
    }

    void expect_refusal(const std::string& line, const std::string& message) {
        const Captured run = shell(line);
        EXPECT_EQ(run.exit.code, 2) << line;
        EXPECT_THAT(run.err, HasSubstr(message));
        EXPECT_THAT(run.out, IsEmpty());
    }

    TempDir folder;
};

TEST_F(CacheCommand, JsonListsPoliciesOutermostInTheOrderAsked) {
    write_file(folder / "t.csv", "key,size\na,600\nb,600\nc,5000\na,600\n");
    const Captured run = shell("corun cache replay - --json --policy opt,lru --size 2KiB,2 <t.csv");
    ASSERT_EQ(run.exit.code, 0) << run.err;
    const auto row = [](const char* policy, int size, const char* unit, std::array<int, 3> counts) {
        return json{{"policy", policy},       {"size", size},        {"unit", unit},
                    {"requests", 4},          {"misses", counts[0]}, {"bytes", counts[1]},
                    {"miss_bytes", counts[2]}};
    };
    EXPECT_EQ(
        json::parse(run.out),
        (json{
            {"schema", 1},
            {"results",
             {row("opt", 2048, "bytes", {3, 6800, 6200}), row("opt", 2, "entries", {3, 4, 3}),
              row("lru", 2048, "bytes", {3, 6800, 6200}), row("lru", 2, "entries", {4, 4, 4})}}}));
}

TEST_F(CacheCommand, ResultsDoNotDependOnThreads) {
    const std::string replay = "corun cache replay t --policy lru,arc,opt --size 100,70000 ";
    const Captured run = shell("(seq 100000; seq 1 3 300000; seq 100000) >t; " + replay +
                               "--threads 1 --json 1; " + replay + "--threads 3 --json 3; cmp 1 3");
    EXPECT_EQ(run.exit.code, 0) << run.err;
    EXPECT_THAT(run.out, HasSubstr("300000"));
}

TEST_F(CacheCommand, RefusesBadUseBeforeWritingAnything) {
    write_file(folder / "ids", "1\n2\n");
    write_file(folder / "huge", "id,size\n1,18446744073709551615\n2,1\n");
    expect_refusal("corun cache replay ids", "--size");
    expect_refusal("corun cache replay ids --size 0", "from 1 to");
    expect_refusal("corun cache replay ids --size 1MiB", "ids has no sizes");
    expect_refusal("corun cache replay none --size 1", "cannot open the trace none");
    expect_refusal("corun cache replay ids --size 1 --json ./ids", "is the trace itself");
    expect_refusal("corun cache replay huge --size 1MiB", "request 2: the sizes add up");
    expect_refusal("yes | tr -d '\\n' | corun cache replay - --size 1", "line 1: it is longer");
    expect_refusal("corun cache explore ids --skip 5", "has only 2 requests");
    expect_refusal("corun cache explore $(seq 2001)", "it must be 1 to 2000");
}

class CachePage : public CacheCommand {
protected:
    void SetUp() override {
        if (!test::have_browser()) {
            GTEST_SKIP() << "chromium is not installed";
        }
    }

    json probe(const std::string& line, const std::string& script) {
        const Captured run = shell(line + " --html page.html");
        EXPECT_EQ(run.exit.code, 0) << run.err;
        const test::Visit visit =
            test::visit(folder / "page.html",
                        read_file(test::checkout() / "tests/policy_sim/probes.js") + script);
        EXPECT_THAT(visit.console, IsEmpty());
        return json::parse(visit.answer);
    }
};

TEST_F(CachePage, ShowsBeladysAnomalyUnderFifoOnly) {
    const json seen =
        probe("corun cache explore '1 2 3 4 1 2 5 1 2 3 4 5' --policy fifo,lru --size 3,4",
              "return stepThrough();");
    EXPECT_EQ(seen["after_four"][0], "Miss on 4. Evicted 1 because it was the first to come in.");
    EXPECT_EQ(seen["after_four"][1], "Miss on 4. There was room for it.");
    EXPECT_EQ(seen["frames"], json({"4", "2", "3"}));
    EXPECT_EQ(seen["after_back"], "Request 3 of 12: 3");
    EXPECT_EQ(seen["played"], json({"Misses 9, hits 3 (25%)", "Misses 10, hits 2 (17%)",
                                    "Misses 10, hits 2 (17%)", "Misses 8, hits 4 (33%)"}));
    ASSERT_EQ(seen["anomalies"].size(), 1);
    EXPECT_THAT(seen["anomalies"][0].get<std::string>(),
                HasSubstr("fifo misses 10 times with 4 frames, but only 9 times with 3"));
}

TEST_F(CachePage, ShowsASlicesCountersAndKeepsItsIdsAsText) {
    const std::string markup = "</script><img/src=x/onerror=alert(1)>";
    write_file(folder / "t",
               "skipped\n" + markup + "\n18446744073709551615\n" + markup + "\nleft\n");
    const json seen = probe("corun cache explore t --skip 1 --count 3 --policy lfu --size 2",
                            "return lookAtTheEnd();");
    EXPECT_EQ(seen["frames"], json({markup, "18446744073709551615"}));
    EXPECT_EQ(seen["notes"], json({"count 2", "count 1"}));
    EXPECT_EQ(seen["images"], 0);
}

TEST_F(CachePage, ReplayDrawsACurveForEachPolicyInBothRatios) {
    const json curves = probe(
        "(seq 50; seq 50) | corun cache replay - --policy lru,opt "
        "--entry-size 1KiB --size 8KiB,16KiB,64KiB",
        "return texts('svg .mark-line.role-mark path').length;");
    EXPECT_EQ(curves, 4);
}

}  // namespace
}  // namespace corun
