#include "runner/kernel/objects.hpp"

#include <map>
#include <set>

#include "runner/kernel/kbuild.hpp"
#include "support/text.hpp"

namespace corun::kernel {
namespace {

using Config = std::map<std::string, std::string>;

/// By name: "obj", "lib", and "ext4" for the parts of ext4.o.
using Lists = std::map<std::string, std::string>;

/// Takes the "y" of "obj-y", or the "$(CONFIG_X)" of "obj-$(CONFIG_X)".
bool is_built(const std::string& suffix, const Config& config) {
    const auto setting =
        suffix.starts_with("$(") ? config.find(suffix.substr(2, suffix.size() - 3)) : config.end();
    return setting != config.end() ? setting->second != "n" : suffix == "y" || suffix == "objs";
}

Lists read_lists(const fs::path& folder, const Config& config) {
    const fs::path file = folder / (fs::exists(folder / "Kbuild") ? "Kbuild" : "Makefile");
    std::string text = fs::exists(file) ? read_file(file) : "";
    for (std::size_t at = 0; (at = text.find("\\\n", at)) != text.npos;) {
        text.replace(at, 2, "  ");
    }
    Lists lists;
    for (const std::string& whole : split(text, '\n')) {
        const std::string line = whole.substr(0, whole.find('#'));
        const std::string variable(trim(line.substr(0, line.find_first_of("+:="))));
        const std::size_t dash = variable.rfind('-');
        const std::size_t equals = line.find('=');
        if (dash != line.npos && equals != line.npos &&
            is_built(variable.substr(dash + 1), config)) {
            lists[variable.substr(0, dash)] += " " + line.substr(equals + 1);
        }
    }
    return lists;
}

void find_missing(const fs::path& folder, const Config& config, std::set<fs::path>& missing) {
    Lists lists = read_lists(folder, config);
    for (std::vector<std::string> names{"obj", "lib"}; !names.empty();) {
        const std::string list = std::exchange(lists[names.back()], "");
        names.pop_back();
        for (const std::string& word : words(list)) {
            if (word.ends_with('/') && word.front() != '.' && word.front() != '/') {
                find_missing(folder / word, config, missing);
            } else if (word.ends_with(".o")) {
                names.push_back(word.substr(0, word.size() - 2));
                if (fs::exists(folder / (names.back() + ".c")) && !fs::exists(folder / word)) {
                    missing.insert(folder / word);
                }
            }
        }
    }
}

}  // namespace

std::size_t missing_objects(const fs::path& tree) {
    const Config config = parse_config(read_file(tree / ".config"));
    std::set<fs::path> missing;
    // The top folder's Kbuild reaches the other three through variables.
    for (const char* folder : {"", "lib", "arch/x86", "arch/x86/lib"}) {
        find_missing(tree / folder, config, missing);
    }
    return missing.size();
}

}  // namespace corun::kernel
