#include "runner/experiment/functions.hpp"

namespace corun::experiment {

const std::map<std::string, Function>& functions() {
    static const std::map<std::string, Function> table{};
    return table;
}

}  // namespace corun::experiment
