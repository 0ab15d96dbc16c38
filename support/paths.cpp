#include "support/paths.hpp"

#include <cstdlib>

#include "support/error.hpp"

namespace corun {

fs::path prefix() {
    const fs::path program = fs::read_symlink("/proc/self/exe");
    for (fs::path folder = program; folder.has_relative_path();) {
        folder = folder.parent_path();
        if (fs::is_directory(folder / "share/corun")) {
            return folder;
        }
    }
    fail("no share/corun in a folder above {}; install corun with `cmake --install`",
         program.string());
}

fs::path share_path(const fs::path& relative) {
    return fs::weakly_canonical(prefix() / "share/corun" / relative);
}

fs::path libexec_path(const fs::path& name) {
    fs::path path = prefix() / "libexec/corun" / name;
    if (!fs::exists(path)) {
        fail("{} is missing; build or install corun again", path.string());
    }
    return path;
}

fs::path cache_folder(const fs::path& name) {
    const char* cache = std::getenv("XDG_CACHE_HOME");
    const char* home = std::getenv("HOME");
    const bool named = cache != nullptr && *cache != '\0';
    if (!named && home == nullptr) {
        fail("no folder for caches; set XDG_CACHE_HOME or HOME");
    }
    fs::path folder =
        fs::absolute(named ? fs::path(cache) : fs::path(home) / ".cache") / "corun" / name;
    std::error_code error;
    fs::create_directories(folder, error);
    if (error) {
        fail("cannot create {}: {}; set XDG_CACHE_HOME to a folder that you can write",
             folder.string(), error.message());
    }
    return folder;
}

}  // namespace corun
