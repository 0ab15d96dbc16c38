// Seeded data with the schema, keys and distributions of TPC-H (clause 4.2 of its specification).
// It is not dbgen's: the random numbers differ, and names and comments use fewer words.
#pragma once

#include <cstdint>

#include "workloads/database/session.hpp"

namespace corun::workloads::database {

/// Creates and fills the eight tables, with primary keys. At scale factor 1 there are 10,000
/// `suppliers`; there must be at least 4.
void load_tpch(Session& session, std::uint64_t suppliers, std::uint64_t seed);

}  // namespace corun::workloads::database
