// The guest kernel's counters, as they stand now.
#pragma once

#include "support/counters.hpp"

namespace corun::guest::agent {

/// The patch's own. Empty on a kernel without it.
Counters srm_counters();

/// Those of Counted::guest that the kernel keeps.
Counters guest_counters();

}  // namespace corun::guest::agent
