// One reader for each family of formats.
#pragma once

#include "analysis/traces/layout.hpp"

namespace corun::traces {

/// Id lists, CSV and TSV. `lines` stands before the first row.
std::unique_ptr<Trace> read_table(Lines lines, const Layout& layout, const TraceOptions& options);

/// The traces of the ARC paper. `lines` stands before the first row.
std::unique_ptr<Trace> read_lis(Lines lines, const TraceOptions& options);

/// libCacheSim's binary format. Unless `options` names it, records must also look plausible.
std::unique_ptr<Trace> read_oracle_general(Input input, const TraceOptions& options);

}  // namespace corun::traces
