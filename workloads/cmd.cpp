// Any program, as a shell command.
#include <fcntl.h>

#include "support/error.hpp"
#include "support/process.hpp"
#include "support/text.hpp"
#include "workloads/kind.hpp"

namespace corun::workloads {
namespace {

class Cmd final : public Workload {
public:
    Cmd(const Spec& spec, const Context& context)
        : command_(text_of(spec, "command")), files_(context.user_data) {}

    void load() override {
        run();
        check();
    }

    void run() override {
        result_ = capture({.argv = {"/bin/sh", "-c", "--", command_}, .out = sink_.get()});
    }

    void check() override {
        if (!result_.exit.ok()) {
            const std::string said = last_lines(result_.err, 10);
            fail("--cmd {} {}{}", shell_quote(command_), result_.exit.describe(),
                 said.empty() ? "; append `|| true` if that is expected" : ":\n" + said);
        }
    }

    [[nodiscard]] std::vector<fs::path> files() const override { return files_; }

private:
    std::string command_;
    std::vector<fs::path> files_;
    /// Discards output as /dev/null does, but grep and tar skip their work when they see that one.
    Fd sink_ = open_file("/dev/zero", O_WRONLY);
    Captured result_;
};

Needs cmd_needs(const Spec& spec) {
    return {.memory_bytes = number_of(spec, "memory"), .written_bytes = number_of(spec, "disk")};
}

}  // namespace

Kind cmd_kind() {
    return {.name = "cmd",
            .summary = "any program; --cmd 'COMMAND' is short for cmd:command=COMMAND",
            .settings = {{.key = "command", .help = "a shell command that can be repeated"},
                         size_setting("memory", "what it needs in the lab, beside --data", MiB,
                                      1024 * GiB, "256MiB"),
                         size_setting("disk", "what it writes in the lab", 0, 1024 * GiB, "1GiB")},
            .complete = [](Spec& spec, const Sharing&) { text_of(spec, "command"); },
            .needs = cmd_needs,
            .make = construct<Cmd>};
}

}  // namespace corun::workloads
