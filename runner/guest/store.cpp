#include "runner/guest/store.hpp"

#include <sys/stat.h>

#include <cstdlib>
#include <map>

#include "support/number.hpp"
#include "support/paths.hpp"

// KEY.use is locked shared by users and exclusively to drop the entry, and its time is that of the
// last use. KEY/ holds the maker's lock, and `draft`, which becomes `whole` by a rename.

namespace corun::guest {
namespace {

/// Of a tree that others may be changing.
std::uint64_t disk_usage(const fs::path& folder) {
    std::uint64_t bytes = 0;
    std::error_code error;
    for (fs::recursive_directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
        if (struct stat status{}; lstat(entry->path().c_str(), &status) == 0) {
            bytes += static_cast<std::uint64_t>(status.st_blocks) * S_BLKSIZE;
        }
    }
    return bytes;
}

}  // namespace

Store Store::open(const std::string& name) {
    const char* limit = std::getenv("CORUN_CACHE_LIMIT");
    return {cache_folder(name),
            limit != nullptr ? parse_size(limit, "CORUN_CACHE_LIMIT", 0) : 4 * GiB};
}

Store::Entry Store::get(const std::string& key,
                        const std::function<void(const fs::path&)>& fill) const {
    const fs::path home = root_ / key;
    const fs::path use = root_ / (key + ".use");
    Entry entry{home / "whole", FileLock(use, FileLock::Mode::shared)};
    fs::last_write_time(use, fs::file_time_type::clock::now());
    mkdir(home.c_str(), S_IRWXU);  // private: it may hold a copy of the user's files
    const FileLock making(home / "lock");
    if (fs::exists(entry.folder)) {
        return entry;
    }
    const fs::path draft = home / "draft";
    fs::remove_all(draft);
    fs::create_directory(draft);
    try {
        fill(draft);
    } catch (...) {
        std::error_code ignored;
        fs::remove_all(draft, ignored);
        throw;
    }
    fs::rename(draft, entry.folder);
    trim();
    return entry;
}

void Store::trim() const {
    std::multimap<fs::file_time_type, fs::path, std::greater<>> newest_first;
    std::error_code ignored;
    for (const fs::directory_entry& file : fs::directory_iterator(root_)) {
        if (file.path().extension() == ".use") {
            newest_first.emplace(file.last_write_time(ignored), file.path());
        }
    }
    std::uint64_t total = 0;
    for (const auto& [time, use] : newest_first) {
        const fs::path home = root_ / use.stem();
        total += disk_usage(home);
        if (total <= limit_) {
            continue;
        }
        if (const auto unused = FileLock::try_exclusive(use)) {
            fs::remove_all(home / "draft", ignored);
            fs::rename(home / "whole", home / "draft", ignored);  // never half an entry
            fs::remove_all(home, ignored);
            fs::remove(use, ignored);
        }
    }
}

}  // namespace corun::guest
