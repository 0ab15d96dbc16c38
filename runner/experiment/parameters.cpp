#include "runner/experiment/parameters.hpp"

#include <algorithm>
#include <cctype>

#include "support/error.hpp"
#include "support/text.hpp"

namespace corun::experiment {
namespace {

constexpr std::size_t most_keys = 1'000;
constexpr std::size_t most_elements = 256;
constexpr std::size_t longest_text = 4'096;

std::vector<Parameter::Value> values_of(const Toml& definition) {
    std::vector<Parameter::Value> values;
    if (definition.is_table()) {
        for (const std::string& label : keys_of(definition)) {
            values.push_back({label, definition[label]});
        }
    } else {
        std::set<std::string> seen;
        for (const Toml& element : definition.list()) {
            if (element.is_array() || element.is_table()) {
                refuse("{}: a list or table needs a label, as in {{ two = [\"grep\", \"grep\"] }}",
                       element.where());
            }
            if (!seen.insert(element.text()).second) {
                refuse("{} has \"{}\" twice", element.where(), element.text());
            }
            values.push_back({element.text(), element});
        }
    }
    if (values.empty()) {
        refuse("{} needs at least one value", definition.where());
    }
    return values;
}

Parameter* find_parameter(std::vector<Parameter>& parameters, const std::string& name) {
    const auto found = std::find_if(parameters.begin(), parameters.end(),
                                    [&](const Parameter& other) { return other.name == name; });
    return found == parameters.end() ? nullptr : &*found;
}

/// The "name" of a value that is just "{name}".
std::optional<std::string> whole_reference(const Toml& node) {
    const std::string text = node.is_table() ? "" : node.text();
    if (text.starts_with('{') && text.find_first_of("{}", 1) == text.size() - 1 &&
        text.ends_with('}')) {
        return text.substr(1, text.size() - 2);
    }
    return std::nullopt;
}

}  // namespace

std::vector<std::string> keys_of(const Toml& table) {
    std::vector<std::string> keys = table.keys();
    if (keys.size() > most_keys) {
        refuse("{} has {} keys; the limit is {}", table.where(), keys.size(), most_keys);
    }
    return keys;
}

std::string checked_name(const std::string& name, const Toml& origin) {
    const auto allowed = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
    if (name.empty() || !std::all_of(name.begin(), name.end(), allowed)) {
        refuse("{}: the name \"{}\" may hold only letters, digits and _", origin.where(), name);
    }
    return lower(name);
}

void add_parameters(std::vector<Parameter>& parameters, const Toml& sweep) {
    for (const std::string& key : keys_of(sweep)) {
        const Toml definition = sweep[key];
        const Parameter parameter{checked_name(key, definition), definition, values_of(definition)};
        if (parameter.name == "arm" || parameter.name == "workload" || parameter.name == "group") {
            refuse("{}: rows have the label \"{}\" already; choose another name",
                   definition.where(), parameter.name);
        }
        if (Parameter* earlier = find_parameter(parameters, parameter.name)) {
            *earlier = parameter;
        } else {
            parameters.push_back(parameter);
        }
    }
}

void narrow_parameters(std::vector<Parameter>& parameters, const Toml& sweep) {
    std::vector<std::string> names(parameters.size());
    std::transform(parameters.begin(), parameters.end(), names.begin(),
                   [](const Parameter& parameter) { return parameter.name; });
    for (const std::string& key : keys_of(sweep)) {
        const Toml replacement = sweep[key];
        Parameter* parameter = find_parameter(parameters, lower(key));
        if (parameter == nullptr) {
            refuse("{} is not a swept parameter{}", replacement.where(), did_you_mean(key, names));
        }
        parameter->values = values_of(replacement);
        if (!parameter->definition.is_table() || replacement.is_table()) {
            continue;
        }
        for (Parameter::Value& value : parameter->values) {
            const std::optional<Toml> content = parameter->definition.find(value.label);
            if (!content) {
                refuse("{}: no value is labelled \"{}\"{}", replacement.where(), value.label,
                       did_you_mean(value.label, parameter->definition.keys()));
            }
            value.content = *content;
        }
    }
}

Toml Binding::look_up(const std::string& reference, const Toml& origin) {
    const std::size_t dot = reference.find('.');
    const std::string name = lower(trim(reference.substr(0, dot)));
    const auto found = values_.find(name);
    if (found == values_.end()) {
        std::vector<std::string> names;
        for (const auto& entry : values_) {
            names.push_back(entry.first);
        }
        const std::string hint = did_you_mean(name, names);
        refuse("{}: no parameter \"{}\"{}", origin.where(), name,
               hint.empty() ? "; define it in [sweep], or write {{ and }} for braces" : hint);
    }
    used_.insert(name);
    return dot == std::string::npos ? found->second
                                    : found->second[trim(reference.substr(dot + 1))];
}

std::string Binding::text(const Toml& node) {
    const std::string pattern = node.text();
    std::string result;
    for (std::size_t at = 0; at < pattern.size(); ++at) {
        const char c = pattern[at];
        if ((c == '{' || c == '}') && pattern[at + 1] == c) {
            result += pattern[at++];
        } else if (c != '{') {
            result += c;
        } else if (const std::size_t end = pattern.find('}', at); end != std::string::npos) {
            result += look_up(pattern.substr(at + 1, end - at - 1), node).text();
            at = end;
        } else {
            refuse("{}: a {{ is never closed; write {{{{ for a brace", node.where());
        }
        if (result.size() > longest_text) {
            refuse("{} is longer than the limit of {} bytes", node.where(), longest_text);
        }
    }
    return result;
}

std::vector<Binding::Element> Binding::list(const Toml& node) {
    std::vector<Element> elements;
    for (const Toml& element : node.list()) {
        if (const auto reference = whole_reference(element)) {
            for (const Toml& spliced : look_up(*reference, element).list()) {
                elements.push_back({spliced, lower(trim(split(*reference, '.').back()))});
            }
        } else {
            elements.push_back({element, ""});
        }
        if (elements.size() > most_elements) {
            refuse("{} has more than the limit of {} elements", node.where(), most_elements);
        }
    }
    return elements;
}

std::vector<std::string> Binding::texts(const Toml& node) {
    std::vector<std::string> result;
    for (const Element& element : list(node)) {
        result.push_back(text(element.content));
    }
    return result;
}

}  // namespace corun::experiment
