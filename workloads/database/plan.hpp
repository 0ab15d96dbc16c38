// What the text of EXPLAIN ANALYZE must show for a query to be the one that the paper measured.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace corun::workloads::database {

/// Words that name plan nodes, such as "Seq Scan on fact".
struct PlanShape {
    /// Of each list, at least one.
    std::vector<std::vector<std::string>> required;
    std::vector<std::string> forbidden;
};

/// Throws Error, quoting the plan, unless it has this shape, no parallel workers and no JIT.
void check_plan(const std::string& plan, const PlanShape& shape, const std::string& workload);

/// The memory of all of the plan's hash tables, for joins and for aggregates.
std::uint64_t hash_table_bytes(const std::string& plan);

}  // namespace corun::workloads::database
