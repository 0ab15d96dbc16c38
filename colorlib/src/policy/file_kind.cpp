#include <colorlib/policy.hpp>

#include <algorithm>
#include <array>
#include <cctype>

namespace colorlib {
namespace {

struct Endings {
    FileKind kind;
    std::string_view list;  // Each ending has a dot before it and a space after it.
};

constexpr auto endings = std::to_array<Endings>({
    {FileKind::configuration, ".cfg .conf .config .env .ini .json .toml .xml .yaml .yml "},
    {FileKind::text, ".c .cc .cpp .css .csv .go .h .hpp .html .js .md .py .rs .sh .txt "},
    {FileKind::binary, ".a .bin .exe .gz .img .iso .jpg .mp4 .o .pdf .png .so .tar .zip .zst "},
    {FileKind::temporary, ".bak .log .part .swp .temp .tmp "},
});

}  // namespace

FileKind kind_of_file(std::string_view name) noexcept {
    if (name.ends_with('~')) {
        return FileKind::temporary;
    }
    std::array<char, 8> ending{};
    const std::size_t dot = name.rfind('.');
    if (dot == std::string_view::npos || name.size() - dot >= ending.size()) {
        return FileKind::unknown;
    }
    name.remove_prefix(dot);
    *std::transform(name.begin(), name.end(), ending.begin(), [](unsigned char letter) {
        return static_cast<char>(std::tolower(letter));
    }) = ' ';
    for (const auto& [kind, list] : endings) {
        if (list.find(ending.data(), 0, name.size() + 1) != std::string_view::npos) {
            return kind;
        }
    }
    return FileKind::unknown;
}

}  // namespace colorlib
