// The guest kernel's counters, as they stand now.
#pragma once

#include "workloads/workload.hpp"

namespace corun::guest::agent {

/// The patch's own. Empty on a kernel without it.
workloads::Counters srm_counters();

/// Those of Counted::guest that the kernel keeps.
workloads::Counters guest_counters();

/// `after` less `before`, name by name.
workloads::Counters growth(const workloads::Counters& before, workloads::Counters after);

}  // namespace corun::guest::agent
