// The paper's star schema, and its two queries: hashjoin and seqscan. The generator works out each
// answer as it goes, so PostgreSQL's is checked against one that it had no part in.
#include <array>

#include "workloads/database/query.hpp"
#include "workloads/random.hpp"

namespace corun::workloads {
namespace {

using namespace database;

constexpr std::uint64_t fact_row_bytes = 128;
constexpr std::uint64_t dimension_row_bytes = 256;
/// Both queries select one row in so many.
constexpr std::uint64_t selectivity = 10;
constexpr std::size_t stores = 16;

struct Fact {
    std::uint64_t item;  ///< a key of the dimension table
    std::uint64_t store;
    std::uint64_t day;
    std::uint64_t quantity;
};

/// Each row ends in text that fills it up: a row's header takes 24 bytes, and a text's 1 or 4.
void load_facts(Session& session, const Spec& spec, std::uint64_t items,
                const std::function<void(const Fact&)>& observe) {
    const std::string filler(fact_row_bytes - 24 - 4 * sizeof(std::int32_t) - 1, 'f');
    Random random(number_of(spec, "seed"));
    Loader table(session, "fact");
    for (std::uint64_t left = number_of(spec, "size") / fact_row_bytes; left > 0; --left) {
        const Fact fact{random.below(items), random.below(stores), random.below(100 * selectivity),
                        random.between(1, 50)};
        table.row("{}|{}|{}|{}|{}", fact.item, fact.store, fact.day, fact.quantity, filler);
        observe(fact);
    }
    table.flush();
}

std::uint64_t price_of(std::uint64_t item) {
    return 1 + Random::mix(item) % 1000;
}

void load_dimension(Session& session, std::uint64_t items) {
    const std::string filler(dimension_row_bytes - 24 - 3 * sizeof(std::int32_t) - 4, 'd');
    Loader table(session, "dimension");
    for (std::uint64_t item = 0; item < items; ++item) {
        table.row("{}|{}|{}|{}", item, item / (items / selectivity), price_of(item), filler);
    }
    table.flush();
}

/// Returns the answer.
std::string load_for_hashjoin(Session& session, const Spec& spec) {
    const std::uint64_t items = number_of(spec, "rows");
    std::uint64_t matches = 0;
    std::uint64_t revenue = 0;
    load_dimension(session, items);
    load_facts(session, spec, items, [&](const Fact& fact) {
        if (fact.item < items / selectivity) {
            ++matches;
            revenue += fact.quantity * price_of(fact.item);
        }
    });
    return fmt::format("{}|{}\n", matches, revenue);
}

/// Returns the answer.
std::string load_for_seqscan(Session& session, const Spec& spec) {
    std::array<std::uint64_t, stores> sales{};
    std::array<std::uint64_t, stores> quantities{};
    load_facts(session, spec, 100'000, [&](const Fact& fact) {
        if (fact.day < 100) {
            ++sales.at(fact.store);
            quantities.at(fact.store) += fact.quantity;
        }
    });
    std::string rows;
    for (std::size_t store = 0; store < stores; ++store) {
        rows += fmt::format("{}|{}|{}\n", store, sales.at(store), quantities.at(store));
    }
    return rows;
}

Needs star_needs(const Spec& spec) {
    const std::uint64_t rows = spec.options.contains("rows") ? number_of(spec, "rows") : 0;
    return database_needs(spec.name, number_of(spec, "size") + rows * dimension_row_bytes,
                          to_string(spec));
}

Kind star_kind(std::string name, std::string summary, std::string (*load)(Session&, const Spec&),
               const PlanShape& shape) {
    const auto generate = [load](const Spec& spec, const fs::path& folder) {
        generate_database(folder, [&](Session& session) {
            session.run("BEGIN;\n" + sql_file("star/schema.sql"));
            write_file(folder / "answer", load(session, spec));
            session.run(sql_file("star/keys.sql") + "COMMIT;");
        });
    };
    const auto make = [shape](const Spec& spec, const Context& context) {
        return make_query({.text = sql_file("star/" + spec.name + ".sql"),
                           .origin = spec.name,
                           .shape = shape,
                           .expected = read_file(context.data / "answer")},
                          context);
    };
    return {.name = std::move(name),
            .summary = std::move(summary),
            .settings = {size_setting("size", "the fact table", MiB, 64 * GiB, "64MiB"),
                         database_seed()},
            .needs = star_needs,
            .generate = generate,
            .make = make};
}

}  // namespace

Kind hashjoin_kind() {
    // Were the fact table hashed instead, its scan would be indented further.
    const PlanShape shape{{{"Hash Join"}, {"\n        ->  Seq Scan on fact"}, {"Batches: 1 "}}};
    Kind kind = star_kind("hashjoin", "PostgreSQL: joins a fact table to a tenth of a dimension",
                          load_for_hashjoin, shape);
    kind.role = Role::both;
    kind.settings.push_back(
        count_setting("rows", "of the dimension table", 1000, 10'000'000, "300000"));
    return kind;
}

Kind seqscan_kind() {
    return star_kind("seqscan", "PostgreSQL: scans a fact table into a hash aggregate",
                     load_for_seqscan, {{{"Seq Scan on fact"}, {"HashAggregate"}}, {"Join"}});
}

}  // namespace corun::workloads
