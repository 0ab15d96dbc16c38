// The eight TPC-H queries that the paper runs, on data derived from the specification. One cached
// database serves them all, and holds the answers that they gave when it was made.
#include "workloads/database/query.hpp"
#include "workloads/database/tpch_data.hpp"

namespace corun::workloads {
namespace {

using namespace database;

/// There are 600 line items for each supplier, and PostgreSQL stores one in about 154 bytes.
constexpr std::uint64_t lineitem_bytes_per_supplier = std::uint64_t{600} * 154;

std::vector<std::string> queries() {
    return {"5", "6", "7", "8", "10", "11", "15", "18"};
}

std::string query_text(const std::string& number) {
    return sql_file("tpch/" + number + ".sql");
}

/// The paper's first group mostly scans lineitem. Its second joins and sorts, above a sequential
/// scan of lineitem or of another large table.
PlanShape shape_of(const std::string& number) {
    if (number == "6" || number == "15") {
        return {{{"Seq Scan on lineitem"}}, {"lineitem_pkey"}};
    }
    return {{{"Join", "Nested Loop"},
             {"Sort"},
             {"Seq Scan on lineitem", "Seq Scan on orders", "Seq Scan on partsupp"}}};
}

Needs tpch_needs(const Spec& spec) {
    // The other tables and the keys add three fifths.
    return database_needs("tpch", number_of(spec, "size") / 5 * 8,
                          text_of(spec, "size") + " " + text_of(spec, "seed"));
}

void generate_tpch(const Spec& spec, const fs::path& folder) {
    generate_database(folder, [&](Session& session) {
        load_tpch(session, number_of(spec, "size") / lineitem_bytes_per_supplier,
                  number_of(spec, "seed"));
        session.run("ANALYZE");
        for (const std::string& number : queries()) {
            write_file(folder / ("answer" + number), session.run(query_text(number)));
        }
    });
}

std::unique_ptr<Workload> make_tpch(const Spec& spec, const Context& context) {
    const std::string& number = text_of(spec, "query");
    return make_query({.text = query_text(number),
                       .origin = "tpch:query=" + number,
                       .shape = shape_of(number),
                       .expected = read_file(context.data / ("answer" + number))},
                      context);
}

}  // namespace

Kind tpch_kind() {
    return {.name = "tpch",
            .summary = "PostgreSQL: a TPC-H-derived query",
            .role = Role::both,
            .settings = {choice_setting("query", "its number", queries()),
                         size_setting("size", "lineitem; the other tables scale with it", 4 * MiB,
                                      64 * GiB, "64MiB"),
                         database_seed()},
            .needs = tpch_needs,
            .generate = generate_tpch,
            .make = make_tpch};
}

}  // namespace corun::workloads
