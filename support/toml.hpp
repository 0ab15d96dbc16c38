// TOML files that users write. Every complaint names the file, the line and the key, and is a
// UsageError. Keys match in any letter case.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/file.hpp"

namespace corun {

/// A value in a TOML file, which it keeps alive.
class Toml {
public:
    /// The top table of a file of at most 1 MiB. `kind` is what messages call it.
    static Toml load(const fs::path& path, std::string_view kind);
    static Toml parse(std::string_view text, const std::string& origin);

    [[nodiscard]] bool is_table() const;
    [[nodiscard]] bool is_array() const;

    /// A table's keys, in the file's order and spelling.
    [[nodiscard]] std::vector<std::string> keys() const;
    /// Refuses a table with any other key, and suggests the nearest.
    void allow_only(const std::vector<std::string>& known) const;
    [[nodiscard]] std::optional<Toml> find(std::string_view key) const;
    /// Refuses a table that lacks the key.
    Toml operator[](std::string_view key) const;

    /// An array's elements. Any other value is a list of one.
    [[nodiscard]] std::vector<Toml> list() const;

    /// A string, or the spelling of a number or a boolean.
    [[nodiscard]] std::string text() const;
    [[nodiscard]] std::vector<std::string> texts() const;
    [[nodiscard]] bool boolean() const;
    [[nodiscard]] std::uint64_t integer(std::uint64_t min, std::uint64_t max) const;
    [[nodiscard]] double real(double min, double max) const;
    [[nodiscard]] std::uint64_t size(std::uint64_t min, std::uint64_t max) const;
    /// The index of the value among `names`.
    [[nodiscard]] std::size_t choice(const std::vector<std::string>& names) const;

    /// "machine file x.toml, line 7: llc.ways", to start a message with.
    [[nodiscard]] std::string where() const;

private:
    struct Node;
    explicit Toml(std::shared_ptr<const Node> node) : node_(std::move(node)) {}
    std::shared_ptr<const Node> node_;
};

}  // namespace corun
