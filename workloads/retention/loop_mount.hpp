#pragma once

#include <string>

#include "support/file.hpp"

namespace corun::workloads {

/// A file system image, mounted through a loop device with direct I/O so that nothing is cached
/// twice. The calling process moves to a mount namespace of its own, and the device clears itself,
/// so even a crash leaves neither behind. Needs root. Failures throw Error.
class LoopMount {
public:
    /// Creates `point`.
    LoopMount(const fs::path& image, std::string type, fs::path point);
    LoopMount(const LoopMount&) = delete;
    LoopMount& operator=(const LoopMount&) = delete;
    ~LoopMount();

    /// Mounts it afresh, with none of its data or metadata in memory.
    void remount() const;

private:
    void mount() const;

    std::string type_;
    fs::path point_;
    fs::path device_path_;
    Fd device_;
};

}  // namespace corun::workloads
