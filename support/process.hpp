// Child processes that cannot outlive their owner.
#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "support/file.hpp"

namespace corun {

struct Launch {
    std::vector<std::string> argv;         ///< argv[0] is looked up by find_program()
    std::vector<std::string> environment;  ///< NAME=VALUE, on top of this process's
    fs::path directory;                    ///< empty: this process's
    int in = -1;                           ///< -1: /dev/null
    int out = -1;                          ///< -1: /dev/null
    int err = -1;                          ///< -1: /dev/null
    std::vector<int> inherit;              ///< further descriptors, kept under their numbers
    bool own_group = true;                 ///< false if it must read the terminal, as sudo does
};

/// How a process ended.
struct Exit {
    int code = 0;  ///< as a shell gives it: 128 + the signal, if one ended it
    int signal = 0;

    [[nodiscard]] bool ok() const { return code == 0; }
    /// "exited with status 3" or "was killed by signal 9 (Killed)".
    [[nodiscard]] std::string describe() const;
};

/// A running child. Destruction kills it and its process group; so does, for the child itself, the
/// death of the thread that started it.
class Process {
public:
    /// Throws Error if the program cannot be started.
    explicit Process(const Launch& launch);

    /// Forks, and exits with what `body` returns. For single-threaded callers.
    explicit Process(const std::function<int()>& body);

    Process(Process&& other) noexcept;
    Process& operator=(Process&&) = delete;
    ~Process();

    [[nodiscard]] pid_t pid() const { return pid_; }

    /// Waits for the end, or throws Interrupted.
    Exit wait();

    /// The end, if it has come.
    std::optional<Exit> poll();

private:
    pid_t pid_ = -1;
    bool own_group_ = true;
    std::optional<Exit> exit_;
};

struct Captured {
    Exit exit;
    std::string out;
    std::string err;
};

/// Runs to the end, and collects the streams that `launch` does not redirect.
Captured capture(Launch launch);

/// The standard output of a run that must succeed. Otherwise throws Error, quoting its last words.
std::string output_of(Launch launch);

/// PATH, then the sbin folders, which an ordinary user's PATH leaves out.
std::string search_path();

/// Looks in search_path(). A name with a slash is only checked.
std::optional<fs::path> find_program(const std::string& name);

/// An unnamed file in memory, for a child's input or output.
Fd memory_file(std::string_view contents = {});

/// All that a memory_file() holds.
std::string contents_of(const Fd& file);

}  // namespace corun
