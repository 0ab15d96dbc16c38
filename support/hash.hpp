#pragma once

#include <string>
#include <string_view>

#include "support/file.hpp"

namespace corun {

/// Names cache entries after their inputs. Not cryptographic.
class Fingerprint {
public:
    /// Pieces stay apart: "a", "bc" differs from "ab", "c".
    Fingerprint& add(std::string_view piece);

    /// The contents of a file, or the relative names and contents of all files in a folder.
    Fingerprint& add_contents(const fs::path& path);

    /// 32 hexadecimal digits.
    [[nodiscard]] const std::string& hex() const { return state_; }

private:
    std::string state_ = std::string(32, '0');
};

}  // namespace corun
