#include "support/toml.hpp"

#include <toml++/toml.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/number.hpp"
#include "support/text.hpp"

namespace corun {

struct Toml::Node {
    std::shared_ptr<const toml::table> document;
    const toml::node* value;
    std::string origin;
    std::string path;

    [[nodiscard]] Toml child(const toml::node& node, std::string_view key) const {
        std::string name = path + (path.empty() || key.empty() ? "" : ".") + std::string(key);
        return Toml(std::make_shared<Node>(Node{document, &node, origin, std::move(name)}));
    }
};

namespace {

/// The parser recurses once for each part of a dotted key, without a limit of its own.
void refuse_deep_keys(std::string_view text, const std::string& origin) {
    constexpr std::ptrdiff_t most_dots = 256;
    std::size_t number = 0;
    for (const std::string& line : split(text, '\n')) {
        ++number;
        if (std::count(line.begin(), line.end(), '.') > most_dots) {
            refuse("{}, line {}: more than {} dots in one line; break it up", origin, number,
                   most_dots);
        }
    }
}

}  // namespace

Toml Toml::load(const fs::path& path, std::string_view kind) {
    return parse(read_text_file(path, kind, MiB), fmt::format("{} {}", kind, path.string()));
}

Toml Toml::parse(std::string_view text, const std::string& origin) {
    refuse_deep_keys(text, origin);
    try {
        const auto document = std::make_shared<const toml::table>(toml::parse(text));
        return Toml(std::make_shared<Node>(Node{document, document.get(), origin, ""}));
    } catch (const toml::parse_error& error) {
        const std::vector<std::string> lines = split(text, '\n');
        const std::size_t line = error.source().begin.line;
        const std::string quoted =
            line >= 1 && line <= lines.size() ? "\n    " + lines[line - 1].substr(0, 100) : "";
        refuse(
            "{}, line {}: {}{}\nText and sizes need quotes, as in size = \"4MiB\"; a comment "
            "starts with #",
            origin, line, error.description(), quoted);
    }
}

bool Toml::is_table() const {
    return node_->value->is_table();
}

bool Toml::is_array() const {
    return node_->value->is_array();
}

std::vector<std::string> Toml::keys() const {
    if (!is_table()) {
        refuse("{} must be a table", where());
    }
    std::vector<std::pair<toml::source_position, std::string>> placed;
    for (const auto& [key, value] : *node_->value->as_table()) {
        placed.emplace_back(value.source().begin, key.str());
    }
    std::stable_sort(placed.begin(), placed.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    std::vector<std::string> names;
    names.reserve(placed.size());
    for (auto& entry : placed) {
        names.push_back(std::move(entry.second));
    }
    return names;
}

void Toml::allow_only(const std::vector<std::string>& known) const {
    for (const std::string& key : keys()) {
        if (std::find(known.begin(), known.end(), lower(key)) == known.end()) {
            const std::string hint = did_you_mean(key, known);
            refuse("{} is not a known key{}", (*this)[key].where(),
                   hint.empty() ? "; the keys here are " + join(known, ", ") : hint);
        }
    }
}

std::optional<Toml> Toml::find(std::string_view key) const {
    if (!is_table()) {
        refuse("{} must be a table", where());
    }
    const std::string wanted = lower(key);
    std::optional<Toml> found;
    for (const auto& [name, value] : *node_->value->as_table()) {
        if (lower(name.str()) != wanted) {
            continue;
        }
        if (found) {
            refuse("{} is given twice, in different letter case", found->where());
        }
        found = node_->child(value, name.str());
    }
    return found;
}

Toml Toml::operator[](std::string_view key) const {
    std::optional<Toml> found = find(key);
    if (!found) {
        refuse("{} lacks the key \"{}\"", where(), key);
    }
    return *found;
}

std::vector<Toml> Toml::list() const {
    if (!is_array()) {
        return {*this};
    }
    std::vector<Toml> elements;
    for (const toml::node& element : *node_->value->as_array()) {
        elements.push_back(node_->child(element, ""));
    }
    return elements;
}

std::string Toml::text() const {
    const toml::node& value = *node_->value;
    if (const auto* string = value.as_string()) {
        return string->get();
    }
    if (const auto* whole = value.as_integer()) {
        return std::to_string(whole->get());
    }
    if (const auto* real = value.as_floating_point()) {
        return fmt::format("{}", real->get());
    }
    if (const auto* flag = value.as_boolean()) {
        return flag->get() ? "true" : "false";
    }
    refuse("{} must be a single text or number", where());
}

std::vector<std::string> Toml::texts() const {
    std::vector<std::string> result;
    for (const Toml& element : list()) {
        result.push_back(element.text());
    }
    return result;
}

bool Toml::boolean() const {
    return choice({"false", "true"}) == 1;
}

std::uint64_t Toml::integer(std::uint64_t min, std::uint64_t max) const {
    return parse_integer(text(), where(), min, max);
}

double Toml::real(double min, double max) const {
    return parse_real(text(), where(), min, max);
}

std::uint64_t Toml::size(std::uint64_t min, std::uint64_t max) const {
    return parse_size(text(), where(), min, max);
}

std::size_t Toml::choice(const std::vector<std::string>& names) const {
    const auto found = std::find(names.begin(), names.end(), lower(trim(text())));
    if (found == names.end()) {
        refuse("{} = \"{}\"; it must be one of {}", where(), text(), join(names, ", "));
    }
    return static_cast<std::size_t>(found - names.begin());
}

std::string Toml::where() const {
    if (node_->path.empty()) {
        return node_->origin;
    }
    return fmt::format("{}, line {}: {}", node_->origin, node_->value->source().begin.line,
                       node_->path);
}

}  // namespace corun
