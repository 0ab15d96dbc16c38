#include "analysis/traces/input.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>

#include "support/error.hpp"
#include "support/interrupt.hpp"

namespace corun::traces {
namespace {

class FileSource final : public ByteSource {
public:
    FileSource(Fd file, std::string name) : file_(std::move(file)), name_(std::move(name)) {}

    std::size_t read(std::span<char> out) override { return read_some(file_.get(), out, name_); }

private:
    Fd file_;
    std::string name_;
};

}  // namespace

Input::Input(std::unique_ptr<ByteSource> source, std::string name)
    : source_(std::move(source)), name_(std::move(name)), buffer_(window + 4096) {}

Input Input::open(const fs::path& path) {
    const bool standard = path == "-";
    const std::string name = standard ? "standard input" : path.string();
    Fd file(standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                     : ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file) {
        const std::string cause = std::generic_category().message(errno);
        refuse("cannot open the trace {}: {}", name, cause);
    }
    if (std::error_code ignored; fs::is_directory(path, ignored)) {
        refuse("the trace {} is a folder; name a file in it", name);
    }
    return {std::make_unique<FileSource>(std::move(file), name), name};
}

void Input::fill(std::size_t count) {
    std::memmove(buffer_.data(), buffer_.data() + start_, end_ - start_);
    end_ -= std::exchange(start_, 0);
    while (end_ < count && !ended_) {
        check_interrupt();
        const std::size_t added = source_->read(std::span(buffer_).subspan(end_));
        end_ += added;
        ended_ = added == 0;
    }
}

}  // namespace corun::traces
