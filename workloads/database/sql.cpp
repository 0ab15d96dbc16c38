// A user's own query, on a database that a script of theirs sets up.
#include "support/error.hpp"
#include "support/text.hpp"
#include "workloads/database/query.hpp"

namespace corun::workloads {
namespace {

using namespace database;

constexpr std::uint64_t longest_script = GiB;

std::string script(const Spec& spec, const std::string& key) {
    const std::string& path = text_of(spec, key);
    std::string text = read_text_file(path, "SQL file", longest_script);
    if (trim(text).empty()) {
        refuse("sql:{}: {} is empty; put SQL statements in it", key, path);
    }
    return text;
}

Needs sql_needs(const Spec& spec) {
    const std::string setup =
        spec.options.contains("setup") ? text_of(spec, "setup") + "\n" + script(spec, "setup") : "";
    return database_needs("sql", number_of(spec, "size"), text_of(spec, "size") + "\n" + setup);
}

void run_setup(Session& session, const Spec& spec) {
    const std::string& path = text_of(spec, "setup");
    session.run(script(spec, "setup"), path);
    session.run("COMMIT");  // in case the script left a transaction open
    const std::uint64_t bytes = session.number("SELECT pg_database_size(current_database())");
    if (bytes > number_of(spec, "size")) {
        refuse("{} makes a database of {}, but sql:size = {}; raise that", path,
               approximate_size(bytes), text_of(spec, "size"));
    }
}

void generate_sql(const Spec& spec, const fs::path& folder) {
    if (spec.options.contains("setup")) {
        generate_database(
            folder, [&](Session& session) { run_setup(session, spec); },
            fs::path(text_of(spec, "setup")).parent_path());
    } else {
        generate_database(folder, [](Session&) {});
    }
}

std::unique_ptr<Workload> make_sql(const Spec& spec, const Context& context) {
    const fs::path file = text_of(spec, "file");
    return make_query({.text = script(spec, "file"),
                       .origin = file,
                       .directory = file.parent_path(),
                       .varies = text_of(spec, "answer") == "any"},
                      context);
}

}  // namespace

Kind sql_kind() {
    return {.name = "sql",
            .summary = "PostgreSQL: your own query",
            .role = Role::both,
            .settings = {path_setting("file", "the psql script to measure"),
                         path_setting("setup", "the psql script that creates its tables"),
                         size_setting("size", "the most that the database may take", 16 * MiB,
                                      64 * GiB, "256MiB"),
                         choice_setting("answer", "must every pass return equal rows?",
                                        {"same", "any"})},
            .complete = [](Spec& spec, const Sharing&) { script(spec, "file"); },
            .needs = sql_needs,
            .generate = generate_sql,
            .make = make_sql};
}

}  // namespace corun::workloads
