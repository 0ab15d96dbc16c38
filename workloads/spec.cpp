#include "workloads/workload.hpp"

namespace corun::workloads {

Spec command_spec(std::string_view command) {
    return {"cmd", {{"command", std::string(command)}}};
}

}  // namespace corun::workloads
