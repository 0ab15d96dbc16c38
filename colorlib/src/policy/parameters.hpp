#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace colorlib::policy {

/// The settings of `name[:key=value,...]`. A policy asks for each key that it knows; every call
/// throws Error for a bad setting.
class Parameters {
public:
    explicit Parameters(std::string_view specification);

    /// In lower case.
    [[nodiscard]] const std::string& name() const noexcept { return name_; }

    unsigned integer(std::string_view key, unsigned fallback, unsigned least, unsigned most);
    double real(std::string_view key, double fallback, unsigned least, unsigned most);

    /// One of `choices`; the first if the key is not set.
    std::string_view choice(std::string_view key, std::initializer_list<std::string_view> choices);

    /// Refuses any key that was not asked for.
    void finish() const;

private:
    struct Setting {
        std::string key;
        std::string value;
    };

    std::optional<std::string> take(std::string_view key);
    template <class Number>
    Number number(std::string_view key, Number fallback, unsigned least, unsigned most);
    [[noreturn]] void refuse(const std::string& cause) const;

    std::string name_;
    std::vector<Setting> settings_;
    std::string known_keys_;
};

}  // namespace colorlib::policy
