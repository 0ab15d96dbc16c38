// The real PAPI event sets, counting software-defined events, which need no hardware.
#include "runner/host/counters.hpp"

#include <gmock/gmock.h>
#include <sde_lib.h>

#include "support/error.hpp"

namespace corun::host {
namespace {

using testing::HasSubstr;

class Counting : public testing::Test {
protected:
    void SetUp() override {
        static const bool registered = [] {
            papi_handle_t library = papi_sde_init("test");
            const auto add = [&](const char* name, long long& counter) {
                return papi_sde_register_counter(library, name, PAPI_SDE_RO | PAPI_SDE_DELTA,
                                                 PAPI_SDE_long_long, &counter) == 0;
            };
            return add("misses", misses) && add("cycles", cycles) && add("stuck", stuck);
        }();
        ASSERT_TRUE(registered);
    }

    static void work() {
        misses += 7;
        cycles += 1000;
    }

    static inline long long misses = 0;
    static inline long long cycles = 0;
    static inline long long stuck = 0;
};

TEST_F(Counting, ChoosesTheFirstEventThatReallyCounts) {
    const Events events = choose_events(
        {{{"NO_SUCH_EVENT", "sde:::test::stuck", "sde:::test::misses", "sde:::test::cycles"},
          {"sde:::test::stuck"},
          {"sde:::test::cycles"}}},
        work);
    EXPECT_THAT(events.names, testing::ElementsAre("sde:::test::misses", "", "sde:::test::cycles"));
    EXPECT_THAT(events.problem, HasSubstr("stuck counts nothing"));
}

TEST_F(Counting, GivesEachCountItsPlaceAndLeavesOutTheRest) {
    const EventSet counters({.names = {"sde:::test::misses", "", "sde:::test::cycles"}});
    work();
    const Counts before = counters.read();
    work();
    work();
    const Counts after = counters.read();
    EXPECT_EQ(after[0].value() - before[0].value(), 14);
    EXPECT_EQ(after[1], std::nullopt);
    EXPECT_EQ(after[2].value() - before[2].value(), 2000);
}

TEST_F(Counting, SaysWhyNothingCounts) {
    const Events events = choose_events({{{"NO_SUCH_EVENT"}, {}, {}}}, work);
    EXPECT_THAT(events.problem, HasSubstr("PAPI"));
    EXPECT_EQ(EventSet(events).read(), Counts{});
    EXPECT_THAT([] { EventSet({.names = {"NO_SUCH_EVENT"}}); },
                testing::ThrowsMessage<Error>(HasSubstr("NO_SUCH_EVENT")));
}

}  // namespace
}  // namespace corun::host
