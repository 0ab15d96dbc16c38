#include "runner/experiment/functions.hpp"

#include "analysis/policy_sim/content_table.hpp"

namespace corun::experiment {

const std::map<std::string, Function>& functions() {
    static const std::map<std::string, Function> table{
        {"content-table", replay::content_table},
    };
    return table;
}

}  // namespace corun::experiment
