// What the database workloads share: a cached cluster, and a query that one backend repeats.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "workloads/database/plan.hpp"
#include "workloads/database/session.hpp"
#include "workloads/kind.hpp"

namespace corun::workloads::database {

struct Query {
    std::string text;
    std::string origin;  ///< what messages call it
    fs::path directory = "/";
    /// If given, the text is one statement, and load() checks its plan.
    std::optional<PlanShape> shape;
    /// Its rows. If not given, they are those that load() sees.
    std::optional<std::string> expected;
    /// Whether the rows may differ from pass to pass.
    bool varies = false;
};

/// A pass is one execution of `query` on the database that generate_database() left in the data.
std::unique_ptr<Workload> make_query(Query query, const Context& context);

/// Makes a cluster under `folder`, lets `fill` load it, and vacuums and analyzes it.
void generate_database(const fs::path& folder, const std::function<void(Session&)>& fill,
                       const fs::path& directory = "/");

/// For a database of about `bytes`. Its key covers `inputs`, the files under sql/ and the server's
/// version. Installs PostgreSQL if it is missing.
Needs database_needs(const std::string& name, std::uint64_t bytes, const std::string& inputs);

/// `seed`. Co-runners can have equal data, since each has a server and files of its own.
Setting database_seed();

}  // namespace corun::workloads::database
