// Text as people type and save it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace corun {

/// ASCII letters in lower case; other bytes unchanged.
std::string lower(std::string_view text);

/// Without leading and trailing white space.
std::string_view trim(std::string_view text);

/// The pieces between separators, empty ones included. Empty text has no pieces.
std::vector<std::string> split(std::string_view text, char separator);

/// The pieces between runs of white space.
std::vector<std::string> words(std::string_view text);

std::string join(const std::vector<std::string>& pieces, std::string_view separator);

/// The last `count` lines.
std::string last_lines(std::string_view text, std::size_t count);

/// `; did you mean "mm"?` if one of `known` is close to `typed`, else nothing.
std::string did_you_mean(std::string_view typed, const std::vector<std::string>& known);

/// `word` as one word of a POSIX shell command, quoted only if it must be.
std::string shell_quote(std::string_view word);

/// A command line that a shell splits back into `argv`.
std::string shell_join(const std::vector<std::string>& argv);

/// UTF-8 with "\n" line ends, from UTF-8, UTF-16 (with or without a byte order mark) or
/// Windows-1252 with any line ends. The last is a guess, and says so on stderr. Throws UsageError,
/// naming `origin`, if it is none of these.
std::string decode_text(std::string_view bytes, std::string_view origin);

}  // namespace corun
