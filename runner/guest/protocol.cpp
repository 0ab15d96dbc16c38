#include "runner/guest/protocol.hpp"

#include <nlohmann/json.hpp>

namespace corun::workloads {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Spec, name, options)
}  // namespace corun::workloads

namespace corun::lab {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Bind, disk, source, target)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Task, spec, data)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Job, arm, settings, binds, blank_disks, swap_disks, aged_bytes,
                                   seed, directory, environment, command, rows, columns, tasks,
                                   user_data, together)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TaskReport, counters, answer)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Report, kernel_release, tasks, srm, blocks_read, guest)

template <class Value>
std::string encode(const Value& value) {
    std::string bytes;
    nlohmann::json::to_cbor(nlohmann::json(value), bytes);
    return bytes;
}

template <class Value>
Value decode(std::string_view bytes) {
    return nlohmann::json::from_cbor(bytes).get<Value>();
}

template std::string encode(const Job&);
template std::string encode(const TaskReport&);
template std::string encode(const Report&);
template Job decode(std::string_view);
template TaskReport decode(std::string_view);
template Report decode(std::string_view);

}  // namespace corun::lab
