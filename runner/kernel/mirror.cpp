#include "runner/kernel/mirror.hpp"

#include <map>

#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace corun::kernel {
namespace {

bool same_entry(const fs::path& wanted, const fs::path& present) {
    const fs::file_status left = fs::symlink_status(wanted);
    const fs::file_status right = fs::symlink_status(present);
    if (left.type() != right.type() || left.permissions() != right.permissions()) {
        return false;
    }
    if (fs::is_symlink(left)) {
        return fs::read_symlink(wanted) == fs::read_symlink(present);
    }
    return fs::equivalent(wanted, present) || read_file(wanted) == read_file(present);
}

void update(const fs::path& from, const fs::path& to) {
    if (fs::exists(fs::symlink_status(to))) {
        // A link would bring an old time with it, and make would miss the change.
        if (!same_entry(from, to)) {
            copy_entry(from, to);
        }
        return;
    }
    fs::create_directories(to.parent_path());
    std::error_code no_links;
    fs::create_hard_link(from, to, no_links);
    if (no_links) {
        copy_entry(from, to);
    }
}

}  // namespace

std::set<std::string> files_under(const fs::path& folder) {
    std::set<std::string> names;
    const std::size_t skipped = (folder / "").native().size();
    for (fs::recursive_directory_iterator entry(folder), end; entry != end; ++entry) {
        if (entry->path().native().ends_with("/.git")) {
            entry.disable_recursion_pending();
        } else if (entry->is_symlink() || entry->is_regular_file()) {
            names.insert(entry->path().native().substr(skipped));
        }
    }
    return names;
}

void copy_entry(const fs::path& from, const fs::path& to) {
    check_interrupt();
    fs::create_directories(to.parent_path());
    fs::remove_all(to);
    fs::copy(from, to, fs::copy_options::copy_symlinks);
}

void mirror(const std::vector<fs::path>& layers, const fs::path& target) {
    std::map<std::string, const fs::path*> wanted;
    for (const fs::path& layer : layers) {
        for (const std::string& name : files_under(layer)) {
            wanted[name] = &layer;
        }
    }
    const fs::path manifest = target.string() + ".files";
    for (const std::string& name : split(fs::exists(manifest) ? read_file(manifest) : "", '\0')) {
        if (!name.empty() && !wanted.contains(name)) {
            std::error_code already_gone;
            fs::remove(target / name, already_gone);
        }
    }
    std::string names;
    for (const auto& [name, layer] : wanted) {
        names.append(name).push_back('\0');
    }
    fs::create_directories(target);
    write_atomically(manifest, names);
    for (const auto& [name, layer] : wanted) {
        check_interrupt();
        update(*layer / name, target / name);
    }
}

}  // namespace corun::kernel
