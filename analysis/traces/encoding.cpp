#include <iconv.h>

#include <algorithm>

#include "analysis/traces/decode.hpp"
#include "support/error.hpp"

namespace corun::traces {
namespace {

constexpr std::size_t sample_bytes = 1024;

bool is_control(unsigned code) {
    return code < ' ' && code != '\t' && code != '\n' && code != '\r';
}

/// Binary records are full of zero words, so they pass for UTF-16 in neither byte order.
bool is_utf16(std::string_view head, std::size_t low_byte) {
    std::size_t ascii = 0;
    for (std::size_t at = 0; at + 1 < head.size(); at += 2) {
        const unsigned code = static_cast<unsigned char>(head[at + low_byte]) +
                              256U * static_cast<unsigned char>(head[at + 1 - low_byte]);
        if (is_control(code) || code == 0xFFFF) {
            return false;
        }
        ascii += code < 128 ? 1 : 0;
    }
    return head.starts_with(low_byte == 0 ? "\xFF\xFE" : "\xFE\xFF") || ascii * 4 > head.size();
}

/// The name that iconv has for the encoding, or null if the bytes need no conversion.
const char* wide_encoding(std::string_view head) {
    if (is_utf16(head, 0)) {
        return "UTF-16LE";
    }
    return is_utf16(head, 1) ? "UTF-16BE" : nullptr;
}

class Converter final : public ByteSource {
public:
    Converter(Input input, const char* encoding)
        : input_(std::move(input)), encoding_(encoding), converter_(iconv_open("UTF-8", encoding)) {
        if (reinterpret_cast<std::intptr_t>(converter_) == -1) {
            fail_errno("cannot convert {} from {}", input_.name(), encoding);
        }
    }
    Converter(const Converter&) = delete;
    Converter& operator=(const Converter&) = delete;
    ~Converter() override { iconv_close(converter_); }

    std::size_t read(std::span<char> out) override {
        constexpr std::size_t longest_character = 4;
        const std::string_view in = input_.peek(longest_character);
        if (in.empty()) {
            return 0;
        }
        // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): iconv only reads through it
        char* from = const_cast<char*>(in.data());
        char* to = out.data();
        std::size_t in_left = in.size();
        std::size_t out_left = out.size();
        iconv(converter_, &from, &in_left, &to, &out_left);
        input_.consume(in.size() - in_left);
        if (out_left == out.size()) {
            refuse("{}, offset {}: the {} text is truncated or damaged; save it again, as UTF-8",
                   input_.name(), input_.offset(), encoding_);
        }
        return out.size() - out_left;
    }

private:
    Input input_;
    const char* encoding_;
    iconv_t converter_;
};

std::string_view sample(Input& input) {
    return input.peek(sample_bytes).substr(0, sample_bytes);
}

}  // namespace

// A record's index of the next access has at least three bytes of 0 or 255, of 24 in all.
bool looks_binary(Input& input) {
    const std::string_view head = sample(input);
    const auto odd = std::count_if(head.begin(), head.end(), [](unsigned char byte) {
        return is_control(byte) || byte == 0xFF;
    });
    return static_cast<std::size_t>(odd) * 10 > head.size() && wide_encoding(head) == nullptr;
}

Input to_utf8(Input input, std::vector<std::string>& steps) {
    if (const char* encoding = wide_encoding(sample(input))) {
        steps.emplace_back(encoding);
        std::string name = input.name();
        input = Input(std::make_unique<Converter>(std::move(input), encoding), std::move(name));
    }
    constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
    while (input.peek(byte_order_mark.size()).starts_with(byte_order_mark)) {
        input.consume(byte_order_mark.size());
    }
    return input;
}

}  // namespace corun::traces
