#include <gmock/gmock.h>

#include "support/file.hpp"
#include "support/text.hpp"
#include "tests/support/command.hpp"

namespace corun {
namespace {

using testing::HasSubstr;

// As a user compiles: with no warning asked for, and colorlib among the system's headers.
TEST(Warnings, ComeFromTheHarmfulLinesAndNoOthers) {
    const std::string sample = test::checkout() / "tests/colorlib/samples/sharp_edges.cpp";
    const Captured compiled = capture({.argv = {COMPILER, "-std=c++20", "-fsyntax-only", "-isystem",
                                                test::checkout() / "colorlib/include", sample}});
    ASSERT_TRUE(compiled.exit.ok()) << compiled.err;
    const std::vector<std::string> messages = split(compiled.err, '\n');
    const std::vector<std::string> lines = split(read_file(sample), '\n');
    const std::string mark = "// warns: ";
    for (std::size_t index = 0; index < lines.size(); ++index) {
        std::string said;
        for (const std::string& message : messages) {
            said += message.starts_with(fmt::format("{}:{}:", sample, index + 1)) ? message : "";
        }
        if (const std::size_t at = lines[index].find(mark); at != std::string::npos) {
            EXPECT_THAT(said, HasSubstr(lines[index].substr(at + mark.size()))) << lines[index];
        } else {
            EXPECT_EQ(said, "");
        }
    }
    EXPECT_THAT(compiled.err, HasSubstr("deprecated"));
}

}  // namespace
}  // namespace corun
