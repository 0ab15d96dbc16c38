#include "support/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>

namespace corun {
namespace {

/// What erases an updating line; empty where lines cannot be erased.
std::string_view erase_line() {
    return isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "";
}

void print(const std::string& text) {
    std::fputs(text.c_str(), stderr);
}

std::string duration_text(double seconds) {
    return seconds < 100 ? fmt::format("{:.0f} s", seconds)
                         : fmt::format("{:.0f} min", seconds / 60);
}

}  // namespace

void say(std::string_view message) {
    print(fmt::format("{}corun: {}\n", erase_line(), message));
}

Progress::Progress(std::string title, std::size_t total) : title_(std::move(title)), total_(total) {
    show();
}

Progress::~Progress() {
    print(std::string(erase_line()));
}

void Progress::advance(std::size_t steps) {
    using namespace std::chrono_literals;
    const std::lock_guard lock(mutex_);
    done_ += steps;
    if (Clock::now() - shown_ >= (erase_line().empty() ? 10s : 100ms)) {
        show();
    }
}

void Progress::show() {
    shown_ = Clock::now();
    std::string line = fmt::format("{}corun: {}: {}", erase_line(), title_, done_);
    line += total_ > 0 && done_ <= total_ ? fmt::format(" of {}", total_) : "";
    if (done_ > 0 && done_ < total_) {
        const double elapsed = std::chrono::duration<double>(shown_ - start_).count();
        const double left = elapsed * double(total_ - done_) / double(done_);
        line += fmt::format(", about {} left", duration_text(left));
    }
    print(erase_line().empty() ? line + "\n" : line);
}

}  // namespace corun
