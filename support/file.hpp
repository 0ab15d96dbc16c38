// Descriptors, whole files, temporary folders and locks. Failures throw Error and name the path.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace corun {

namespace fs = std::filesystem;

/// Owns a file descriptor.
class Fd {
public:
    Fd() = default;
    explicit Fd(int fd) : fd_(fd) {}
    Fd(Fd&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
    Fd& operator=(Fd other) noexcept {
        std::swap(fd_, other.fd_);
        return *this;
    }
    ~Fd();

    [[nodiscard]] int get() const { return fd_; }
    /// A name for the open file, in this process and in a child that inherits the descriptor.
    [[nodiscard]] std::string path() const { return "/proc/self/fd/" + std::to_string(fd_); }
    explicit operator bool() const { return fd_ >= 0; }

private:
    int fd_ = -1;
};

/// open(2), with O_CLOEXEC.
Fd open_file(const fs::path& path, int flags);

struct Pipe {
    Fd reader;
    Fd writer;
};
Pipe make_pipe();

/// Both ends of a new connection.
std::pair<Fd, Fd> socket_pair();

/// One read(2), retried after a signal other than Ctrl-C. Returns 0 at the end.
std::size_t read_some(int fd, std::span<char> buffer, std::string_view what);
void write_all(int fd, std::string_view bytes, std::string_view what);

/// The whole file, which may be a pipe or lie in /proc or /sys.
std::string read_file(const fs::path& path);

/// A file that the user named, through decode_text(). Throws UsageError if it cannot be read or is
/// longer than `limit`. `kind` is what messages call it, such as "machine file".
std::string read_text_file(const fs::path& path, std::string_view kind, std::uint64_t limit);

/// Writes in place: for /proc, /sys and files that nothing else reads yet.
void write_file(const fs::path& path, std::string_view bytes);

/// Readers see the old file or the whole new one. A pipe or a device is simply written to.
void write_atomically(const fs::path& path, std::string_view bytes);

/// Throws UsageError unless `path` could be written: for use before long work.
void require_writable(const fs::path& path);

/// A new folder, removed with its contents on destruction.
class TempDir {
public:
    explicit TempDir(const fs::path& parent = fs::temp_directory_path());
    TempDir(TempDir&& other) noexcept : path_(std::exchange(other.path_, {})) {}
    TempDir& operator=(TempDir&&) = delete;
    ~TempDir();

    [[nodiscard]] const fs::path& path() const { return path_; }
    fs::path operator/(const fs::path& name) const { return path_ / name; }

private:
    fs::path path_;
};

/// An advisory lock between processes and threads alike, released even by a crash.
class FileLock {
public:
    enum class Mode { shared, exclusive };

    /// Creates `path` if need be, and waits for the lock.
    explicit FileLock(const fs::path& path, Mode mode = Mode::exclusive);

    /// The lock, if nobody holds it.
    static std::optional<FileLock> try_exclusive(const fs::path& path);

private:
    explicit FileLock(Fd fd) : fd_(std::move(fd)) {}
    Fd fd_;
};

}  // namespace corun
