#include "workloads/polluters/source_tree.hpp"

#include <fcntl.h>

#include <algorithm>
#include <array>

#include "support/error.hpp"
#include "support/interrupt.hpp"
#include "support/number.hpp"
#include "workloads/random.hpp"

namespace corun::workloads {
namespace {

constexpr std::uint64_t smallest_file = 256;
constexpr std::uint64_t longest_slice = 512 * KiB;

constexpr std::array vocabulary{
    "buffer", "page",  "index", "tuple", "lock",   "node",  "query",  "plan", "cache", "entry",
    "size",   "count", "flags", "state", "result", "value", "key",    "list", "next",  "offset",
    "scan",   "join",  "hash",  "table", "write",  "read",  "export", "zone", "queue", "context"};

/// Cuts files out of one pool of lines, which is far faster than composing each.
class Author {
public:
    explicit Author(std::uint64_t seed) : random_(seed) {
        while (pool_.size() < 4 * longest_slice) {
            pool_.append(random_.below(4), '\t');
            pool_ += line();
        }
    }

    std::string name() {
        const std::string first = random_.pick(vocabulary);
        return first + "_" + random_.pick(vocabulary);
    }

    /// Roughly log-normal: the median is about 9 KiB and the mean 22 KiB.
    std::uint64_t file_size() {
        constexpr std::array octaves{0, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 7, 7};
        const int octave =
            random_.below(25) == 0 ? 8 + static_cast<int>(random_.below(3)) : random_.pick(octaves);
        return random_.between(smallest_file << octave, (smallest_file << (octave + 1)) - 1);
    }

    std::uint64_t folder_size() { return random_.between(4, 40); }

    void write(const fs::path& path, std::uint64_t bytes, bool with_needle) {
        const std::string ending = with_needle ? fmt::format("\n{}\n", needle) : "\n";
        const Fd file = open_file(path, O_WRONLY | O_CREAT | O_EXCL);
        for (std::uint64_t left = bytes - ending.size(); left > 0;) {
            check_interrupt();
            const std::uint64_t length = std::min(left, longest_slice);
            const std::uint64_t start = random_.below(pool_.size() - length);
            write_all(file.get(), std::string_view(pool_).substr(start, length), path.native());
            left -= length;
        }
        write_all(file.get(), ending, path.native());
    }

private:
    std::string line() {
        const std::array names{name(), name(), name()};
        const auto& [a, b, c] = names;
        switch (random_.below(8)) {
        case 0:
            return fmt::format("if ({} != NULL && {} < {}) {{\n", a, b, random_.below(4096));
        case 1:
            return fmt::format("/* The {} of each {} follows its {}. */\n", a, b, c);
        case 2:
            return fmt::format("static int {}(struct {} *{});\n", a, b, c);
        case 3:
            return fmt::format("return {};\n", a);
        case 4:
            return "}\n\n";
        default:
            return fmt::format("{} = {}({});\n", a, b, c);
        }
    }

    Random random_;
    std::string pool_;
};

}  // namespace

fs::path write_source_tree(const fs::path& folder, std::uint64_t bytes, std::uint64_t seed) {
    constexpr std::uint64_t folders_per_module = 16;
    Author author(seed);
    fs::path path;
    for (std::uint64_t number = 0; bytes > 0; ++number) {
        const fs::path parent = folder / fmt::format("module{}", number / folders_per_module) /
                                fmt::format("{}{}", author.name(), number);
        fs::create_directories(parent);
        for (std::uint64_t left = author.folder_size(); left > 0 && bytes > 0; --left) {
            const std::uint64_t wanted = author.file_size();
            const std::uint64_t size = wanted + smallest_file > bytes ? bytes : wanted;
            path = parent / fmt::format("{}{}.{}", author.name(), left, left % 4 == 0 ? 'h' : 'c');
            bytes -= size;
            author.write(path, size, bytes == 0);
        }
    }
    return path;
}

void write_source_file(const fs::path& path, std::uint64_t bytes, std::uint64_t seed) {
    Author(seed).write(path, bytes, true);
}

}  // namespace corun::workloads
