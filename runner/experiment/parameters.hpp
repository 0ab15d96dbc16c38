// Swept parameters, and their substitution into text. Failures throw UsageError.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "support/toml.hpp"

namespace corun::experiment {

struct Parameter {
    struct Value {
        std::string label;
        Toml content;
    };

    std::string name;
    Toml definition;
    std::vector<Value> values;

    /// A constant has no label in the rows.
    [[nodiscard]] bool swept() const { return definition.is_array() || definition.is_table(); }
};

/// A table's keys. Refuses more than any experiment needs, since each look-up searches them all.
std::vector<std::string> keys_of(const Toml& table);

/// Refuses a name that is not made of letters, digits and underscores. Gives it in lower case.
std::string checked_name(const std::string& name, const Toml& origin);

/// Adds the parameters of a `sweep` table. Each replaces an earlier one of its name.
void add_parameters(std::vector<Parameter>& parameters, const Toml& sweep);

/// Gives parameters the values in a `quick.sweep` table.
void narrow_parameters(std::vector<Parameter>& parameters, const Toml& sweep);

/// One value of each parameter.
class Binding {
public:
    struct Element {
        Toml content;           ///< to be passed through text()
        std::string parameter;  ///< that it was spliced in from, or empty
    };

    void bind(const std::string& name, const Toml& value) { values_.insert_or_assign(name, value); }

    /// The text of `node`, with each {name} and {name.field} replaced.
    std::string text(const Toml& node);

    /// The elements of `node`. One that is just {name} gives way to that value's elements.
    std::vector<Element> list(const Toml& node);

    std::vector<std::string> texts(const Toml& node);

    /// Whether any call so far has needed this parameter.
    [[nodiscard]] bool used(const std::string& name) const { return used_.contains(name); }

private:
    Toml look_up(const std::string& reference, const Toml& origin);

    std::map<std::string, Toml> values_;
    std::set<std::string> used_;
};

}  // namespace corun::experiment
