// Which physical frames hold a file or a process. The kernel tells this only to CAP_SYS_ADMIN:
// without it, as on any other failure, the functions here throw Error.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <functional>

#include "support/file.hpp"

namespace corun::colors {

struct Frame {
    std::uint64_t address = 0;  ///< physical
    bool anonymous = false;
};

using FrameVisitor = std::function<void(Frame)>;

/// Throws Error, with the way out, unless this process may see frame numbers.
void require_frame_numbers();

/// Visits the cached pages of a regular file, in order. Reads nothing from the disk, and marks no
/// page as used. Returns the file's length in pages, cached or not.
std::uint64_t visit_file(const fs::path& path, const FrameVisitor& visit);

/// Visits the resident pages of a process, in the order of their virtual addresses.
void visit_process(pid_t pid, const FrameVisitor& visit);

}  // namespace corun::colors
