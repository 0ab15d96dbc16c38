#include <csignal>
#include <cstdlib>

#include "tests/workloads/instance.hpp"
#include "workloads/database/query.hpp"
#include "workloads/database/tpch_data.hpp"

namespace corun::workloads::database {
namespace {

using test::Fails;
using test::Instance;
using test::option;
using testing::HasSubstr;
using testing::StartsWith;

/// A connection to an empty cluster.
struct Database {
    static fs::path created(const fs::path& folder) {
        create_cluster(folder);
        return folder;
    }

    TempDir folder;
    Server server{created(folder / (std::string(120, 'x') + ", 'odd'"))};
    Session session{server};
};

TEST(Server, IsPrivateWhateverItsFolderAndTheEnvironment) {
    setenv("PGOPTIONS", "-c jit=on", 1);
    Database database;
    unsetenv("PGOPTIONS");
    EXPECT_EQ(database.session.run("SHOW listen_addresses; SHOW jit; SHOW unix_socket_permissions"),
              "\noff\n0700\n");
    const std::uint64_t backend = database.session.number("SELECT pg_backend_pid()");
    EXPECT_THAT(read_file(fmt::format("/proc/{}/status", backend)), Not(HasSubstr("Uid:\t0\t")));
    EXPECT_THAT([&] { database.session.run("SELECT 1;\nSELECT 'open", "q.sql"); },
                Fails("q.sql, line 2: ERROR:  unterminated quoted string"));
}

TEST(Hashjoin, HashesATenthOfTheDimensionInABackendThatEndsWithIt) {
    Instance instance("hashjoin:size=1M,rows=100000");
    instance.pass();
    // 10,000 entries of 40 bytes, and 16,384 buckets of 8.
    EXPECT_NEAR(instance.workload->counters().at("hash_table_bytes"), 520 * KiB, 50 * KiB);
    const pid_t backend = instance.workload->server();
    EXPECT_EQ(read_file(fmt::format("/proc/{}/comm", backend)), "postgres\n");
    instance.workload.reset();
    EXPECT_NE(kill(backend, 0), 0);
}

TEST(Seqscan, HasRowsOfThePapersLengthAndRejectsAWrongAnswer) {
    Instance instance("seqscan:size=1M");
    instance.pass();
    {
        Server server(instance.data / "cluster");
        Session session(server);
        EXPECT_EQ(session.run("SELECT DISTINCT pg_column_size(fact) FROM fact"), "128\n");
        session.run("UPDATE fact SET quantity = 0 WHERE day = 7");
        server.stop();
    }
    instance.workload =
        make(instance.spec, {.data = instance.data.path(), .may_change_data = true});
    instance.workload->load();
    EXPECT_THAT([&] { instance.pass(); }, Fails("seqscan answered 16 rows"));
}

TEST(TpchData, FollowsTheSpecification) {
    Database database;
    load_tpch(database.session, 50, 1);
    const std::string script = read_file(test::checkout() / "tests/workloads/tpch_rules.sql");
    const std::vector<std::string> rules = split(trim(database.session.run(script)), '\n');
    EXPECT_THAT(rules, testing::AllOf(testing::SizeIs(10), testing::Each(StartsWith("t|"))));
}

TEST(Tpch, EveryQueryHasThePapersKindOfPlanAndRepeatsItsAnswer) {
    const TempDir data;
    generate(test::resolved("tpch:size=8M"), data.path());
    for (const int query : {5, 6, 7, 8, 10, 11, 15, 18}) {
        const auto workload = make(test::resolved(fmt::format("tpch:size=8M,query={}", query)),
                                   {.data = data.path(), .may_change_data = true});
        workload->load();
        workload->run();
        EXPECT_NO_THROW(workload->check()) << query;
    }
}

TEST(Plan, IsRejectedIfItLacksANodeOrIsParallel) {
    const PlanShape shape{{{"Hash Join", "Merge Join"}}};
    EXPECT_NO_THROW(check_plan("Merge Join", shape, "q"));
    EXPECT_THAT([&] { check_plan("Nested Loop", shape, "q"); }, Fails("without \"Hash Join\""));
    EXPECT_THAT([&] { check_plan("Gather\n Hash Join", shape, "q"); }, Fails("with \"Gather\""));
}

TEST(Sql, RunsScriptsAsWindowsSavesThemAndNoticesAChangingAnswer) {
    const TempDir folder;
    write_file(folder / "rows.csv", "1\n2\n");
    write_file(folder / "s.sql",
               "\xEF\xBB\xBF"
               "CREATE TABLE t (n int);\r\n\\copy t FROM rows.csv\r\n");
    write_file(folder / "q.sql", "UPDATE t SET n = n + 1 RETURNING n");
    const Instance instance("sql:" + option("file", folder / "q.sql") + "," +
                            option("setup", folder / "s.sql"));
    EXPECT_THAT(instance.workload->answer(), StartsWith("2 rows"));
    EXPECT_THAT([&] { instance.pass(); }, Fails("add answer=any"));

    const std::string key = needs(instance.spec).data_key;
    write_file(folder / "s.sql", "CREATE TABLE t (n bigint)");
    EXPECT_NE(needs(instance.spec).data_key, key);
}

}  // namespace
}  // namespace corun::workloads::database
