// What the user reads on stderr while waiting.
#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <string_view>

namespace corun {

/// Prints "corun: `message`" as a line of its own.
void say(std::string_view message);

/// "boots: 3 of 10, about 40 s left". One line that updates on a terminal; elsewhere a line every
/// few seconds. Past the total, which may be an estimate, it only counts. Thread-safe.
class Progress {
public:
    Progress(std::string title, std::size_t total);
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;
    ~Progress();

    void advance(std::size_t steps = 1);

private:
    using Clock = std::chrono::steady_clock;
    void show();

    std::mutex mutex_;
    std::string title_;
    std::size_t total_;
    std::size_t done_ = 0;
    Clock::time_point start_ = Clock::now();
    Clock::time_point shown_ = start_;
};

}  // namespace corun
