#include "support/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "support/error.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace corun {
namespace {

std::vector<char*> pointers_to(std::vector<std::string>& strings) {
    std::vector<char*> pointers;
    pointers.reserve(strings.size() + 1);
    for (std::string& text : strings) {
        pointers.push_back(text.data());
    }
    pointers.push_back(nullptr);
    return pointers;
}

std::vector<std::string> environment_with(const std::vector<std::string>& changes) {
    std::vector<std::string> environment = changes;
    for (char** entry = environ; *entry != nullptr; ++entry) {
        const std::string_view text = *entry;
        const std::string_view name = text.substr(0, text.find('=') + 1);
        const auto same_name = [&](const std::string& change) { return change.starts_with(name); };
        if (std::none_of(changes.begin(), changes.end(), same_name)) {
            environment.emplace_back(text);
        }
    }
    return environment;
}

/// The first steps of every child. Safe after vfork().
void bind_to_parent(pid_t parent, bool own_group) {
    if (own_group) {
        setpgid(0, 0);
    }
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) {
        _exit(1);
    }
}

/// Runs in the child, and returns only if it fails.
void execute(const Launch& launch, const char* program, char** argv, char** envp) {
    const int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    std::array streams{launch.in, launch.out, launch.err};
    for (int& fd : streams) {
        fd = fcntl(fd < 0 ? nothing : fd, F_DUPFD_CLOEXEC, 3);
    }
    for (int target = 0; target < 3; ++target) {
        dup2(streams[static_cast<std::size_t>(target)], target);
    }
    for (const int fd : launch.inherit) {
        fcntl(fd, F_SETFD, 0);
    }
    if (launch.directory.empty() || chdir(launch.directory.c_str()) == 0) {
        execve(program, argv, envp);
    }
}

/// vfork(), since fork() would write-protect a workload's memory, and charge it with the faults.
[[gnu::noinline]] pid_t spawn(const Launch& launch, const char* program, char** argv, char** envp,
                              volatile int& failure) {
    const pid_t parent = getpid();
    // NOLINTBEGIN(clang-analyzer-*): the child makes only system calls
    const pid_t child = vfork();
    if (child == 0) {
        bind_to_parent(parent, launch.own_group);
        execute(launch, program, argv, envp);
        failure = errno;
        _exit(127);
    }
    // NOLINTEND(clang-analyzer-*)
    return child;
}

}  // namespace

std::string Exit::describe() const {
    return signal != 0 ? fmt::format("was killed by signal {} ({})", signal, strsignal(signal))
                       : fmt::format("exited with status {}", code);
}

Process::Process(const Launch& launch) : own_group_(launch.own_group) {
    const std::optional<fs::path> found = find_program(launch.argv.at(0));
    if (!found) {
        fail("cannot run {}: no such program", launch.argv[0]);
    }
    const fs::path program = fs::absolute(*found);
    std::vector<std::string> arguments = launch.argv;
    std::vector<std::string> environment = environment_with(launch.environment);
    volatile int failure = 0;
    pid_ = spawn(launch, program.c_str(), pointers_to(arguments).data(),
                 pointers_to(environment).data(), failure);
    if (pid_ > 0 && failure != 0) {
        waitpid(pid_, nullptr, 0);
        errno = failure;
    }
    if (pid_ < 0 || failure != 0) {
        fail_errno("cannot run {}", launch.argv[0]);
    }
}

Process::Process(const std::function<int()>& body) {
    const pid_t parent = getpid();
    std::fflush(nullptr);
    pid_ = fork();
    if (pid_ < 0) {
        fail_errno("cannot fork");
    }
    if (pid_ > 0) {
        setpgid(pid_, pid_);  // whichever of the two runs first
        return;
    }
    bind_to_parent(parent, own_group_);
    int status = 1;
    try {
        status = body();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
    }
    std::fflush(nullptr);
    _exit(status);
}

Process::Process(Process&& other) noexcept
    : pid_(std::exchange(other.pid_, -1)), own_group_(other.own_group_), exit_(other.exit_) {}

Process::~Process() {
    if (pid_ <= 0 || exit_) {
        return;
    }
    kill(own_group_ ? -pid_ : pid_, SIGKILL);
    while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
    }
}

std::optional<Exit> Process::poll() {
    int status = 0;
    if (!exit_ && waitpid(pid_, &status, WNOHANG) == pid_) {
        exit_ = WIFSIGNALED(status) ? Exit{128 + WTERMSIG(status), WTERMSIG(status)}
                                    : Exit{WEXITSTATUS(status), 0};
    }
    return exit_;
}

Exit Process::wait() {
    // Wakes now and then, because Ctrl-C reaches only one thread. Without pidfds it only polls.
    const Fd ended(static_cast<int>(syscall(SYS_pidfd_open, pid_, 0)));
    while (!poll()) {
        check_interrupt();
        pollfd watch{ended.get(), POLLIN, 0};
        ::poll(&watch, 1, ended ? 200 : 5);
    }
    check_interrupt();
    return *exit_;
}

Captured capture(Launch launch) {
    const Fd out = memory_file();
    const Fd err = memory_file();
    launch.out = launch.out < 0 ? out.get() : launch.out;
    launch.err = launch.err < 0 ? err.get() : launch.err;
    const Exit exit = Process(launch).wait();
    return {exit, contents_of(out), contents_of(err)};
}

std::string output_of(Launch launch) {
    const std::string program = launch.argv.at(0);
    Captured result = capture(std::move(launch));
    if (!result.exit.ok()) {
        const std::string said = last_lines(result.err.empty() ? result.out : result.err, 15);
        fail("{} {}{}{}", program, result.exit.describe(), said.empty() ? "" : ":\n", said);
    }
    return std::move(result.out);
}

std::string search_path() {
    const char* path = std::getenv("PATH");
    return fmt::format("{}:/usr/sbin:/sbin", path != nullptr ? path : "/usr/bin:/bin");
}

std::optional<fs::path> find_program(const std::string& name) {
    const auto runnable = [](const fs::path& path) {
        return access(path.c_str(), X_OK) == 0 && !fs::is_directory(path);
    };
    if (name.find('/') != std::string::npos) {
        return runnable(name) ? std::optional<fs::path>(name) : std::nullopt;
    }
    for (const fs::path folder : split(search_path(), ':')) {
        if (runnable(folder / name)) {
            return folder / name;
        }
    }
    return std::nullopt;
}

Fd memory_file(std::string_view contents) {
    Fd file(memfd_create("corun", MFD_CLOEXEC));
    if (!file) {
        fail_errno("cannot make a file in memory");
    }
    write_all(file.get(), contents, "a file in memory");
    lseek(file.get(), 0, SEEK_SET);
    return file;
}

std::string contents_of(const Fd& file) {
    return read_file(file.path());
}

}  // namespace corun
