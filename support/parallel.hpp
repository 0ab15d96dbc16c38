#pragma once

#include <cstddef>
#include <functional>

namespace corun {

/// The processors that this process may use.
std::size_t usable_cpus();

/// Calls `job(0)` to `job(count - 1)`, in order of start, on at most `threads` threads. After a job
/// throws no more are started; the first exception is rethrown once the running ones have ended.
void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t)>& job);

}  // namespace corun
