#include "runner/experiment/catalog.hpp"

#include <algorithm>
#include <cstring>

#include "support/error.hpp"
#include "support/paths.hpp"
#include "support/text.hpp"

namespace corun::experiment {
namespace {

fs::path locate(const std::string& name_or_file, const std::vector<fs::path>& builtins) {
    std::vector<std::string> names;
    for (const fs::path& path : builtins) {
        names.push_back(path.stem());
        if (names.back() == lower(trim(name_or_file))) {
            return path;
        }
    }
    std::error_code ignored;
    if (!fs::exists(name_or_file, ignored)) {
        refuse("no experiment or file \"{}\"{}\n`corun reproduce --list` shows the built-in ones",
               name_or_file, did_you_mean(name_or_file, names));
    }
    return name_or_file;
}

}  // namespace

std::vector<fs::path> builtin_experiments() {
    std::vector<fs::path> files;
    for (const fs::directory_entry& entry : fs::directory_iterator(share_path("experiments"))) {
        if (entry.path().extension() == ".toml") {
            files.push_back(entry);
        }
    }
    std::sort(files.begin(), files.end(), [](const fs::path& a, const fs::path& b) {
        return strverscmp(a.c_str(), b.c_str()) < 0;
    });
    return files;
}

std::vector<fs::path> locate_experiments(const std::vector<std::string>& names_or_files) {
    const std::vector<fs::path> builtins = builtin_experiments();
    std::vector<fs::path> files;
    for (const std::string& name : names_or_files) {
        const fs::path path = locate(name, builtins);
        const auto namesake = std::find_if(files.begin(), files.end(), [&](const fs::path& other) {
            return other.stem() == path.stem();
        });
        if (namesake == files.end()) {
            files.push_back(path);
        } else if (!fs::equivalent(*namesake, path)) {
            refuse("{} and {} would have the same name in the report; rename one",
                   namesake->string(), path.string());
        }
    }
    return files.empty() ? builtins : files;
}

}  // namespace corun::experiment
