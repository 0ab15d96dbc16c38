#include "support/encoding.hpp"

#include <algorithm>

#include "analysis/traces/decode.hpp"
#include "support/error.hpp"

namespace corun::traces {
namespace {

constexpr std::size_t sample_bytes = 1024;

class Converted final : public ByteSource {
public:
    Converted(Input input, const char* encoding)
        : input_(std::move(input)), encoding_(encoding), converter_(encoding) {}

    std::size_t read(std::span<char> out) override {
        constexpr std::size_t longest_character = 4;
        const std::string_view in = input_.peek(longest_character);
        std::string_view rest = in;
        const std::size_t count = in.empty() ? 0 : converter_.convert(rest, out);
        input_.consume(in.size() - rest.size());
        if (count == 0 && !in.empty()) {
            refuse("{}, offset {}: the {} text is truncated or damaged; save it again, as UTF-8",
                   input_.name(), input_.offset(), encoding_);
        }
        return count;
    }

private:
    Input input_;
    const char* encoding_;
    Utf8Converter converter_;
};

}  // namespace

// Of random bytes, 12% are counted. Records have more.
bool looks_binary(std::string_view head) {
    head = head.substr(0, sample_bytes);
    const auto odd = std::ranges::count_if(head, [](unsigned char byte) {
        return (byte < ' ' && byte != '\t' && byte != '\n' && byte != '\r' && byte != end_mark) ||
               byte == 0xFF;
    });
    return static_cast<std::size_t>(odd) * 20 > head.size() && utf16_encoding(head) == nullptr;
}

Input to_utf8(Input input, std::vector<std::string>& steps) {
    const char* encoding = utf16_encoding(input.peek(sample_bytes));
    if (encoding == nullptr) {
        return input;
    }
    steps.emplace_back(encoding);
    std::string name = input.name();
    return {std::make_unique<Converted>(std::move(input), encoding), std::move(name)};
}

}  // namespace corun::traces
