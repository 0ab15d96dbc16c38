// Working out how a text trace is laid out, from its first lines.
#pragma once

#include "analysis/traces/lines.hpp"
#include "analysis/traces/trace.hpp"

namespace corun::traces {

struct Layout {
    bool lis = false;
    char delimiter = whole_line;
    std::size_t skipped = 0;  ///< titles and the header; blank lines do not count
    std::size_t columns = 1;
    std::size_t id_column = 0;
    std::optional<std::size_t> size_column;
    std::string description;
    std::vector<std::string> warnings;
};

/// Consumes nothing. Throws UsageError, naming the flag to use, if the id cannot be found.
Layout detect_layout(Lines& lines, const TraceOptions& options);

}  // namespace corun::traces
