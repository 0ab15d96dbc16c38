// Text as people save it, turned into UTF-8: whole, or piece by piece.
#pragma once

#include <iconv.h>

#include <span>
#include <string>
#include <string_view>

namespace corun {

/// In UTF-8. Conversion keeps the mark of a UTF-16 text, in this form.
inline constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

/// "UTF-16LE" or "UTF-16BE" if a file that starts with `head` is such text, with or without a byte
/// order mark; else null. It looks at up to a KiB. Binary records pass for neither.
const char* utf16_encoding(std::string_view head);

class Utf8Converter {
public:
    /// Takes iconv's name of the source's encoding. Throws Error if the system lacks it.
    explicit Utf8Converter(const char* encoding);
    Utf8Converter(const Utf8Converter&) = delete;
    Utf8Converter& operator=(const Utf8Converter&) = delete;
    ~Utf8Converter();

    /// Moves characters from the front of `in` to `out`, up to the first that does not fit, is
    /// incomplete or is invalid. Returns the bytes written.
    std::size_t convert(std::string_view& in, std::span<char> out);

private:
    iconv_t state_;
};

/// UTF-8 with "\n" line ends, from UTF-8, UTF-16 (with or without a byte order mark) or
/// Windows-1252 with any line ends. The last is a guess, and says so on stderr. Throws UsageError,
/// naming `origin`, if it is none of these.
std::string decode_text(std::string_view bytes, std::string_view origin);

}  // namespace corun
