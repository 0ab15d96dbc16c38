#include "workloads/database/plan.hpp"

#include <algorithm>

#include "support/error.hpp"
#include "support/number.hpp"
#include "support/text.hpp"

namespace corun::workloads::database {

void check_plan(const std::string& plan, const PlanShape& shape, const std::string& workload) {
    const auto shows = [&](const std::string& node) {
        return plan.find(node) != std::string::npos;
    };
    const auto reject = [&](const std::string& fault) {
        fail("{}: PostgreSQL chose a plan {}, unlike the paper's; try the default sizes\n{}",
             workload, fault, plan);
    };
    for (const std::vector<std::string>& alternatives : shape.required) {
        if (std::ranges::none_of(alternatives, shows)) {
            reject("without \"" + join(alternatives, "\" or \"") + "\"");
        }
    }
    std::vector<std::string> forbidden = shape.forbidden;
    forbidden.insert(forbidden.end(), {"Gather", "Parallel", "JIT:"});
    for (const std::string& node : forbidden) {
        if (shows(node)) {
            reject("with \"" + node + "\"");
        }
    }
}

std::uint64_t hash_table_bytes(const std::string& plan) {
    const std::vector<std::string> fields = words(plan);
    std::uint64_t bytes = 0;
    for (std::size_t i = 0; i + 2 < fields.size(); ++i) {
        if (fields[i] == "Memory" && fields[i + 1] == "Usage:") {
            bytes += parse_size(fields[i + 2], "a plan's memory usage", 0);
        }
    }
    return bytes;
}

}  // namespace corun::workloads::database
