// The few calls of QEMU's plugin interface that the recorder needs. Distributions ship no header
// for it, and it differs by version: RECORDER_API is 1 up to QEMU 8.2, 2 for 9.0, 3 from 9.1 to
// 11.0, and 7 from 11.1 on. QEMU itself refuses a plugin of a version that it no longer supports.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace corun::lab::qemu {

struct Block;
struct Instruction;
struct HardwareAddress;
struct Scoreboard;
using PluginId = std::uint64_t;
using AccessInfo = std::uint32_t;

inline constexpr int no_registers = 0;
inline constexpr int loads_and_stores = 3;
inline constexpr int add_u64 = 0;

struct ScoreboardField {
    Scoreboard* board;
    std::size_t offset;
};

extern "C" {
void qemu_plugin_register_vcpu_insn_exec_cb(Instruction* instruction, void (*ran)(unsigned, void*),
                                            int registers, void* data);
void qemu_plugin_register_vcpu_mem_cb(Instruction* instruction,
                                      void (*accessed)(unsigned, AccessInfo, std::uint64_t, void*),
                                      int registers, int kinds, void* data);
std::size_t qemu_plugin_tb_n_insns(const Block* block);
std::uint64_t qemu_plugin_tb_vaddr(const Block* block);
Instruction* qemu_plugin_tb_get_insn(const Block* block, std::size_t index);
std::size_t qemu_plugin_insn_size(const Instruction* instruction);
unsigned qemu_plugin_mem_size_shift(AccessInfo info);
HardwareAddress* qemu_plugin_get_hwaddr(AccessInfo info, std::uint64_t address);
bool qemu_plugin_hwaddr_is_io(const HardwareAddress* address);
std::uint64_t qemu_plugin_hwaddr_phys_addr(const HardwareAddress* address);

#if RECORDER_API >= 7
void qemu_plugin_reset(PluginId id, void (*then)(void*), void* data);
void qemu_plugin_register_vcpu_tb_trans_cb(PluginId id, void (*translated)(Block*, void*),
                                           void* data);
#else
void qemu_plugin_reset(PluginId id, void (*then)(PluginId));
void qemu_plugin_register_vcpu_tb_trans_cb(PluginId id, void (*translated)(PluginId, Block*));
#endif

#if RECORDER_API >= 3
std::size_t qemu_plugin_insn_data(const Instruction* instruction, void* bytes, std::size_t room);
#else
const void* qemu_plugin_insn_data(const Instruction* instruction);
#endif

#if RECORDER_API >= 2
Scoreboard* qemu_plugin_scoreboard_new(std::size_t bytes);
std::uint64_t qemu_plugin_u64_sum(ScoreboardField field);
void qemu_plugin_register_vcpu_tb_exec_inline_per_vcpu(Block* block, int operation,
                                                       ScoreboardField field, std::uint64_t amount);
#else
void qemu_plugin_register_vcpu_tb_exec_inline(Block* block, int operation, void* counter,
                                              std::uint64_t amount);
#endif
}

/// Has QEMU drop all callbacks and translated code once the vCPUs have stopped, and call `Then`.
template <void (*Then)()>
void reset(PluginId id) {
#if RECORDER_API >= 7
    const auto then = [](void* /*data*/) { Then(); };
    qemu_plugin_reset(id, then, nullptr);
#else
    qemu_plugin_reset(id, [](PluginId /*id*/) { Then(); });
#endif
}

/// Has QEMU pass each block that it translates to `Translated`.
template <void (*Translated)(Block*)>
void watch_translations(PluginId id) {
#if RECORDER_API >= 7
    const auto translated = [](Block* block, void* /*data*/) { Translated(block); };
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated, nullptr);
#else
    const auto translated = [](PluginId /*id*/, Block* block) { Translated(block); };
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
#endif
}

/// The first eight bytes of an instruction, as a little-endian number.
inline std::uint64_t first_bytes(const Instruction* instruction) {
    std::uint64_t bytes = 0;
    const std::size_t size = std::min(sizeof bytes, qemu_plugin_insn_size(instruction));
#if RECORDER_API >= 3
    qemu_plugin_insn_data(instruction, &bytes, size);
#else
    std::memcpy(&bytes, qemu_plugin_insn_data(instruction), size);
#endif
    return bytes;
}

/// A sum over all vCPUs, which translated code adds to without a call. They must take turns.
class Counter {
public:
#if RECORDER_API >= 2
    void add_when_run(Block* block, std::uint64_t amount) {
        qemu_plugin_register_vcpu_tb_exec_inline_per_vcpu(block, add_u64, field_, amount);
    }
#else
    void add_when_run(Block* block, std::uint64_t amount) {
        qemu_plugin_register_vcpu_tb_exec_inline(block, add_u64, &sum_, amount);
    }
#endif

    /// How much it has grown since the last call.
    std::uint64_t take() {
#if RECORDER_API >= 2
        sum_ = qemu_plugin_u64_sum(field_);
#endif
        const std::uint64_t growth = sum_ - taken_;
        taken_ = sum_;
        return growth;
    }

private:
#if RECORDER_API >= 2
    ScoreboardField field_{qemu_plugin_scoreboard_new(sizeof(std::uint64_t)), 0};
#endif
    std::uint64_t sum_ = 0;
    std::uint64_t taken_ = 0;
};

}  // namespace corun::lab::qemu
