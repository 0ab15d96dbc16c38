// Words, lines and lists of them.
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

/// Appends `item` unless the list has it.
void add_once(std::vector<std::string>& list, const std::string& item);

/// The last `count` lines.
std::string last_lines(std::string_view text, std::size_t count);

/// `; did you mean "mm"?` if one of `known` is close to `typed`, else nothing.
std::string did_you_mean(std::string_view typed, const std::vector<std::string>& known);

/// `word` as one word of a POSIX shell command, quoted only if it must be.
std::string shell_quote(std::string_view word);

/// A command line that a shell splits back into `argv`.
std::string shell_join(const std::vector<std::string>& argv);

}  // namespace corun
