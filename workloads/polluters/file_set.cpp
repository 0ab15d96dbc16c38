#include "workloads/polluters/file_set.hpp"

#include <algorithm>

#include "support/error.hpp"
#include "workloads/page_cache.hpp"
#include "workloads/polluters/source_tree.hpp"

namespace corun::workloads {
namespace {

/// Part of every data key: change it with the generated data.
constexpr int data_version = 1;

std::string layout_of(const Spec& spec, const std::string& only) {
    return spec.options.contains("layout") ? text_of(spec, "layout") : only;
}

void complete(Spec& spec, const Sharing& sharing) {
    if (!reads_user_files(spec)) {
        default_size(spec, "size", polluter_bytes(sharing));
    } else if (spec.options.contains("size")) {
        refuse("{}: size= is for generated files and path= for your own; keep one", spec.name);
    } else if (file_set_bytes(spec) == 0) {
        refuse("{}:path: \"{}\" holds no data; name files that it can read", spec.name,
               text_of(spec, "path"));
    }
}

Needs file_set_needs(const Spec& spec, const std::string& layout) {
    const std::uint64_t bytes = file_set_bytes(spec);
    // Last pages are partly empty, and each file has an inode and a name.
    Needs needs{.memory_bytes = bytes + bytes / 4};
    if (!reads_user_files(spec)) {
        needs.data_key =
            fmt::format("{}-v{}-{}-{}", layout, data_version, bytes, text_of(spec, "seed"));
    }
    return needs;
}

void write_files(const Spec& spec, const std::string& layout, const fs::path& folder) {
    const std::uint64_t bytes = number_of(spec, "size");
    const std::uint64_t seed = number_of(spec, "seed");
    if (layout == "file") {
        write_source_file(folder / "a", bytes, seed);
    } else if (layout == "tree") {
        write_source_tree(folder / "a", bytes, seed);
    } else {
        write_source_tree(folder / "a", bytes / 2, seed);
        const fs::path last = write_source_tree(folder / "b", bytes / 2, seed);
        std::string text = read_file(last);
        text[text.size() - 2] = '_';  // spoils this copy of the needle
        write_file(last, text);
    }
}

}  // namespace

Kind file_set_kind(std::string name, std::string summary, decltype(Kind::make) make,
                   std::vector<std::string> layouts) {
    const std::string first = layouts.at(0);
    Kind kind{.name = std::move(name),
              .summary = std::move(summary),
              .settings = {size_setting("size", "of all generated files (100MiB, or 4 x the LLC)",
                                        8 * KiB, 64 * GiB),
                           path_setting("path", "your own files instead"), seed_setting()},
              .complete = complete,
              .make = std::move(make)};
    kind.needs = [first](const Spec& spec) { return file_set_needs(spec, layout_of(spec, first)); };
    kind.generate = [first](const Spec& spec, const fs::path& folder) {
        write_files(spec, layout_of(spec, first), folder);
    };
    if (layouts.size() > 1) {
        kind.settings.push_back(
            choice_setting("layout", "many files, one, or two equal trees", std::move(layouts)));
    }
    return kind;
}

std::uint64_t polluter_bytes(const Sharing& sharing) {
    return std::max(100 * MiB, 4 * sharing.llc_bytes);
}

std::vector<fs::path> file_set_roots(const Spec& spec, const Context& context) {
    if (reads_user_files(spec)) {
        return {text_of(spec, "path")};
    }
    if (fs::exists(context.data / "b")) {
        return {context.data / "a", context.data / "b"};
    }
    return {context.data / "a"};
}

std::uint64_t file_set_bytes(const Spec& spec) {
    if (!reads_user_files(spec)) {
        return number_of(spec, "size");
    }
    std::uint64_t bytes = 0;
    for (const fs::path& file : regular_files(text_of(spec, "path"))) {
        bytes += fs::file_size(file);
    }
    return bytes;
}

}  // namespace corun::workloads
