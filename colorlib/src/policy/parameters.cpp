#include "policy/parameters.hpp"

#include <colorlib/error.hpp>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <type_traits>

namespace colorlib::policy {

Parameters::Parameters(std::string_view specification) {
    std::string text(specification);
    for (char& letter : text) {
        letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    }
    std::size_t separator = text.find(':');
    name_ = text.substr(0, separator);
    while (separator != std::string::npos) {
        const std::size_t start = separator + 1;
        separator = text.find_first_of(",:", start);
        const std::string setting = text.substr(start, separator - start);
        const std::size_t equals = setting.find('=');
        if (equals == std::string::npos) {
            refuse('"' + setting + "\" is not a setting; write key=value");
        }
        settings_.push_back({setting.substr(0, equals), setting.substr(equals + 1)});
    }
}

template <class Number>
Number Parameters::number(std::string_view key, Number fallback, unsigned least, unsigned most) {
    const auto text = take(key);
    if (!text) {
        return fallback;
    }
    Number value{};
    const char* const end = text->data() + text->size();
    const auto [stop, error] = std::from_chars(text->data(), end, value);
    const bool in_range = value >= least && value <= most;  // False for NaN.
    if (error != std::errc{} || stop != end || !in_range) {
        refuse(std::string(key) + " = " + *text + "; it must be a " +
               (std::is_integral_v<Number> ? "whole " : "") + "number from " +
               std::to_string(least) + " to " + std::to_string(most));
    }
    return value;
}

unsigned Parameters::integer(std::string_view key, unsigned fallback, unsigned least,
                             unsigned most) {
    return number(key, fallback, least, most);
}

double Parameters::real(std::string_view key, double fallback, unsigned least, unsigned most) {
    return number(key, fallback, least, most);
}

std::string_view Parameters::choice(std::string_view key,
                                    std::initializer_list<std::string_view> choices) {
    const auto text = take(key);
    std::string listed;
    for (const std::string_view candidate : choices) {
        if (!text || *text == candidate) {
            return candidate;
        }
        listed.append(listed.empty() ? "" : " or ").append(candidate);
    }
    refuse(std::string(key) + " = " + text.value_or("") + "; it must be " + listed);
}

void Parameters::finish() const {
    if (!settings_.empty()) {
        refuse("no setting \"" + settings_.front().key + "\"; it has " +
               (known_keys_.empty() ? "none" : known_keys_));
    }
}

std::optional<std::string> Parameters::take(std::string_view key) {
    known_keys_.append(known_keys_.empty() ? "" : ", ").append(key);
    const auto has_key = [key](const Setting& setting) { return setting.key == key; };
    const auto found = std::find_if(settings_.begin(), settings_.end(), has_key);
    if (found == settings_.end()) {
        return std::nullopt;
    }
    std::string value = found->value;
    if (std::erase_if(settings_, has_key) > 1) {
        refuse(std::string(key) + " is set twice; keep one");
    }
    return value;
}

void Parameters::refuse(const std::string& cause) const {
    throw Error("policy " + name_ + ": " + cause);
}

}  // namespace colorlib::policy
