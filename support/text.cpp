#include "support/text.hpp"

#include <algorithm>
#include <cctype>

#include "support/error.hpp"

namespace corun {
namespace {

constexpr std::string_view white_space = " \t\r\n\f\v";

/// Edits between two words, a swap of neighbors counting as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector table(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
    for (std::size_t i = 0; i <= a.size(); ++i) {
        for (std::size_t j = 0; j <= b.size(); ++j) {
            if (i == 0 || j == 0) {
                table[i][j] = i + j;
                continue;
            }
            table[i][j] = std::min({table[i - 1][j] + 1, table[i][j - 1] + 1,
                                    table[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                table[i][j] = std::min(table[i][j], table[i - 2][j - 2] + 1);
            }
        }
    }
    return table.back().back();
}

}  // namespace

std::string lower(std::string_view text) {
    std::string result(text);
    for (char& c : result) {
        c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    }
    return result;
}

std::string_view trim(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(white_space), text.size()));
    return text.substr(0, text.find_last_not_of(white_space) + 1);
}

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> pieces;
    for (std::size_t start = 0; !text.empty() && start <= text.size();) {
        const std::size_t end = std::min(text.find(separator, start), text.size());
        pieces.emplace_back(text.substr(start, end - start));
        start = end + 1;
    }
    return pieces;
}

std::vector<std::string> words(std::string_view text) {
    std::vector<std::string> pieces;
    for (text = trim(text); !text.empty(); text = trim(text.substr(pieces.back().size()))) {
        pieces.emplace_back(text.substr(0, text.find_first_of(white_space)));
    }
    return pieces;
}

std::string join(const std::vector<std::string>& pieces, std::string_view separator) {
    std::string text;
    for (const std::string& piece : pieces) {
        if (&piece != pieces.data()) {
            text += separator;
        }
        text += piece;
    }
    return text;
}

void add_once(std::vector<std::string>& list, const std::string& item) {
    if (std::find(list.begin(), list.end(), item) == list.end()) {
        list.push_back(item);
    }
}

std::string last_lines(std::string_view text, std::size_t count) {
    std::vector<std::string> lines = split(trim(text), '\n');
    lines.erase(lines.begin(), lines.end() - std::ptrdiff_t(std::min(count, lines.size())));
    return join(lines, "\n");
}

std::string did_you_mean(std::string_view typed, const std::vector<std::string>& known) {
    constexpr std::size_t longest_name = 64;
    const std::string word = lower(typed.substr(0, longest_name));
    const std::string* best = nullptr;
    std::size_t best_distance = 2 + word.size() / 4;
    for (const std::string& name : known) {
        const bool contained = word.size() >= 3 && name.find(word) != std::string::npos;
        const std::size_t distance = contained ? 1 : edit_distance(word, lower(name));
        if (distance < best_distance) {
            best = &name;
            best_distance = distance;
        }
    }
    return best != nullptr ? fmt::format("; did you mean \"{}\"?", *best) : "";
}

std::string shell_quote(std::string_view word) {
    const auto plain = [](unsigned char c) {
        return std::isalnum(c) != 0 ||
               std::string_view("_-+=:,./@%").find(char(c)) != std::string_view::npos;
    };
    if (!word.empty() && std::all_of(word.begin(), word.end(), plain)) {
        return std::string(word);
    }
    return "'" + join(split(word, '\''), "'\\''") + "'";
}

std::string shell_join(const std::vector<std::string>& argv) {
    std::vector<std::string> quoted(argv.size());
    std::transform(argv.begin(), argv.end(), quoted.begin(), shell_quote);
    return join(quoted, " ");
}

}  // namespace corun
