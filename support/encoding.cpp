#include "support/encoding.hpp"

#include <cstdint>
#include <optional>

#include "support/error.hpp"
#include "support/progress.hpp"

namespace corun {
namespace {

/// Binary records are full of zero words, which are controls in either byte order.
bool is_utf16(std::string_view head, std::size_t low_byte) {
    bool starts_right = false;
    std::size_t ascii = 0;
    for (std::size_t at = 0; at + 1 < head.size(); at += 2) {
        const unsigned code = static_cast<unsigned char>(head[at + low_byte]) +
                              256U * static_cast<unsigned char>(head[at + 1 - low_byte]);
        const bool control = code < ' ' && code != '\t' && code != '\n' && code != '\r';
        if (control || code >= 0xFFFE) {
            return false;
        }
        starts_right |= at == 0 && (code == 0xFEFF || code < 128);
        ascii += code < 128 ? 1 : 0;
    }
    return starts_right || ascii * 4 > head.size();
}

std::optional<std::string> convert_whole(std::string_view bytes, const char* encoding) {
    std::string text(bytes.size() * 3, '\0');
    text.resize(Utf8Converter(encoding).convert(bytes, text));
    return bytes.empty() ? std::optional(std::move(text)) : std::nullopt;
}

std::optional<std::string> detect_and_convert(std::string_view bytes, std::string_view origin) {
    if (const char* encoding = utf16_encoding(bytes)) {
        return convert_whole(bytes, encoding);
    }
    auto text = convert_whole(bytes, "UTF-8");
    if (text) {
        return text;
    }
    text = convert_whole(bytes, "WINDOWS-1252");
    if (text && text->find('\0') == std::string::npos) {
        say(
            fmt::format("{} is not UTF-8, and is read as Windows-1252; if its letters come out "
                        "wrong, save it as UTF-8",
                        origin));
    }
    return text;
}

}  // namespace

const char* utf16_encoding(std::string_view head) {
    head = head.substr(0, 1024);
    if (is_utf16(head, 0)) {
        return "UTF-16LE";
    }
    return is_utf16(head, 1) ? "UTF-16BE" : nullptr;
}

Utf8Converter::Utf8Converter(const char* encoding) : state_(iconv_open("UTF-8", encoding)) {
    if (reinterpret_cast<std::intptr_t>(state_) == -1) {
        fail_errno("cannot convert text from {}", encoding);
    }
}

Utf8Converter::~Utf8Converter() {
    iconv_close(state_);
}

std::size_t Utf8Converter::convert(std::string_view& in, std::span<char> out) {
    char* from = const_cast<char*>(in.data());  // iconv only reads through it
    char* to = out.data();
    std::size_t in_left = in.size();
    std::size_t out_left = out.size();
    iconv(state_, &from, &in_left, &to, &out_left);
    in.remove_prefix(in.size() - in_left);
    return out.size() - out_left;
}

std::string decode_text(std::string_view bytes, std::string_view origin) {
    const std::optional<std::string> converted = detect_and_convert(bytes, origin);
    if (!converted || converted->find('\0') != std::string::npos) {
        refuse("{} is not text; save it as UTF-8", origin);
    }
    std::string_view rest = *converted;
    if (rest.starts_with(byte_order_mark)) {
        rest.remove_prefix(byte_order_mark.size());
    }
    std::string text;
    char last = '\0';
    for (const char c : rest) {
        if (c != '\n' || last != '\r') {
            text += c == '\r' ? '\n' : c;
        }
        last = c;
    }
    return text;
}

}  // namespace corun
