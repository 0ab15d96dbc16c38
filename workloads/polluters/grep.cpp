// The real grep, looking for a random word.
#include <optional>

#include "support/error.hpp"
#include "workloads/polluters/file_set.hpp"
#include "workloads/polluters/source_tree.hpp"
#include "workloads/polluters/tools.hpp"

namespace corun::workloads {
namespace {

class Grep final : public Workload {
public:
    Grep(const Spec& spec, const Context& context)
        : roots_(file_set_roots(spec, context)),
          diff_loads_(text_of(spec, "load") == "diff"),
          user_files_(reads_user_files(spec)) {}

    void load() override {
        const std::string output = diff_loads_ ? run_diff(roots_) : run_grep(roots_);
        expected_ = user_files_ ? output : fmt::format("{}\n", needle);
    }

    void prepare() override { found_.reset(); }
    void run() override { found_ = run_grep(roots_); }

    void check() override {
        if (found_ != expected_) {
            fail("grep did not find the expected lines in {}; did the files change?",
                 roots_[0].string());
        }
    }

    [[nodiscard]] std::vector<fs::path> files() const override { return roots_; }

private:
    std::vector<fs::path> roots_;
    bool diff_loads_;
    bool user_files_;
    std::string expected_;
    std::optional<std::string> found_;
};

}  // namespace

Kind grep_kind() {
    Kind kind = file_set_kind("grep", "grep -r for a random word in a source tree", construct<Grep>,
                              {"tree", "file", "twins"});
    kind.settings.push_back(choice_setting("load", "what reads the files first", {"grep", "diff"}));
    kind.complete = [common = kind.complete](Spec& spec, const Sharing& sharing) {
        common(spec, sharing);
        const bool twins = text_of(spec, "layout") == "twins" && !reads_user_files(spec);
        if (text_of(spec, "load") == "diff" && !twins) {
            refuse("grep:load=diff needs two generated trees; write grep:layout=twins,load=diff");
        }
    };
    return kind;
}

}  // namespace corun::workloads
