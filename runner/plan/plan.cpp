#include "runner/plan/plan.hpp"

#include "support/error.hpp"

namespace corun {

fs::path user_path(const fs::path& typed) {
    std::error_code error;
    fs::path path = fs::canonical(typed, error);
    if (error) {
        refuse("data {}: {}", typed.string(), error.message());
    }
    if (!fs::is_directory(path) && !fs::is_regular_file(path)) {
        refuse("data {} is neither a folder nor a file", typed.string());
    }
    return path;
}

}  // namespace corun
