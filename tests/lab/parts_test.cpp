#include <atomic>

#include "runner/guest/channel.hpp"
#include "runner/guest/qemu.hpp"
#include "runner/guest/store.hpp"
#include "runner/lab/record.hpp"
#include "runner/lab/recorder/l1_filter.hpp"
#include "runner/lab/recorder/string_instruction.hpp"
#include "support/number.hpp"
#include "support/parallel.hpp"
#include "tests/support/command.hpp"

namespace corun::lab {
namespace {

class StoreTest : public testing::Test {
protected:
    /// Room for two entries.
    Store::Entry get(const std::string& key) {
        return Store(folder.path(), 250 * KiB).get(key, [&](const fs::path& entry) {
            ++fills;
            write_file(entry / "data", std::string(100 * KiB, 'x'));
        });
    }

    TempDir folder;
    std::atomic<int> fills = 0;
};

TEST_F(StoreTest, ThreadsThatWantOneEntryFillItOnce) {
    parallel_for(4, 4, [&](std::size_t) { EXPECT_TRUE(fs::exists(get("a").folder / "data")); });
    EXPECT_EQ(fills, 1);
}

TEST_F(StoreTest, DropsTheLeastRecentlyUsed) {
    for (const char* key : {"a", "b", "a", "c", "a"}) {
        get(key);
    }
    EXPECT_EQ(fills, 3);
    get("b");
    EXPECT_EQ(fills, 4);
}

TEST_F(StoreTest, KeepsWhatIsInUse) {
    const Store::Entry held = get("a");
    for (const char* key : {"b", "c", "d"}) {
        get(key);
    }
    EXPECT_TRUE(fs::exists(held.folder / "data"));
}

TEST_F(StoreTest, FailedFillLeavesNoEntry) {
    const auto half = [](const fs::path& entry) {
        write_file(entry / "half", "");
        fail("disk full");
    };
    EXPECT_THROW(Store(folder.path(), GiB).get("a", half), Error);
    EXPECT_FALSE(fs::exists(get("a").folder / "half"));
    EXPECT_EQ(fills, 1);
}

TEST(Channel, FramesArriveWholeAndInOrder) {
    auto [near_end, far_end] = socket_pair();
    const std::string payload(100 * KiB, '\xff');
    {
        const Channel sender(std::move(near_end));
        sender.send(Message::output, payload);
        sender.send(Message::exit);
    }
    Channel receiver(std::move(far_end));
    EXPECT_EQ(receiver.receive().value().payload, payload);
    EXPECT_EQ(receiver.receive().value().type, Message::exit);
    EXPECT_FALSE(receiver.receive());
}

TEST(Protocol, CarriesBytesThatAreNotUtf8) {
    const Job job{.command = {"cat", "caf\xe9"}};
    EXPECT_EQ(decode<Job>(encode(job)).command, job.command);
}

TEST(L1Filter, EvictsTheLeastRecentlyUsedOfASet) {
    L1Filter l1(2, 2);
    std::string hits;
    for (const unsigned line : {0U, 2U, 1U, 0U, 4U, 0U, 2U, 1U}) {
        hits += l1.access(line) ? 'h' : '-';
    }
    EXPECT_EQ(hits, "---h-h-h");
}

TEST(StringInstruction, CountsBytesOfRepeatedCopiesAndFillsOnly) {
    EXPECT_EQ(bytes_per_repeat(0xa4f3), 1U);    // rep movsb
    EXPECT_EQ(bytes_per_repeat(0xa5f366), 2U);  // rep movsw
    EXPECT_EQ(bytes_per_repeat(0xabf3), 4U);    // rep stosl
    EXPECT_EQ(bytes_per_repeat(0xa548f3), 8U);  // rep movsq
    EXPECT_EQ(bytes_per_repeat(0xa548), 0U);    // movsq
    EXPECT_EQ(bytes_per_repeat(0x90f3), 0U);    // pause
}

TEST(Qemu, EachReleaseGetsARecorderThatItAccepts) {
    EXPECT_EQ(recorder_api("7.2.22"), 1);
    EXPECT_EQ(recorder_api("8.2.2"), 1);
    EXPECT_EQ(recorder_api("9.0.2"), 2);
    for (const char* version : {"9.1.0", "9.2.1", "10.0.2", "10.1.0", "10.2.1", "11.0.0"}) {
        EXPECT_EQ(recorder_api(version), 3) << version;
    }
    EXPECT_EQ(recorder_api("11.1.1"), 7);
    EXPECT_EQ(recorder_api("12.0.0"), 7);
}

TEST(Qemu, FastFillsAreTurnedOffWhereTheyExist) {
    EXPECT_THAT(cpu_model("7.2.22"), testing::Not(testing::HasSubstr("fsrs")));
    for (const char* version : {"8.0.0", "8.2.2", "10.0.2"}) {
        EXPECT_THAT(cpu_model(version), testing::HasSubstr(",fsrs=off")) << version;
    }
}

TEST(Trial, RefusesWhatTheLabCannotHold) {
    Trial trial{.machine = model::load_machine(model::default_machine)};
    const workloads::Spec mm = workloads::parse_spec("mm");
    EXPECT_THAT([&] { resolve_for(trial.machine, {mm, mm, mm}); }, test::Refuses("has 2 cores"));
    trial.workloads = resolve_for(trial.machine, {workloads::parse_spec("grep:size=3GiB")});
    EXPECT_THAT([&] { memory_of(trial); }, test::Refuses("the lab's limit"));
}

TEST(Trial, ArmsMustAgreeOnAnswers) {
    Samples samples{.arms = {{.name = "a"}, {.name = "b"}}};
    add_run(samples, 0, {.facts = {{"answer of workload 1", "42"}}});
    add_run(samples, 1, {.facts = {{"answer of workload 1", "42"}}});
    EXPECT_THROW(add_run(samples, 1, {.facts = {{"answer of workload 1", "41"}}}), Error);
}

}  // namespace
}  // namespace corun::lab
