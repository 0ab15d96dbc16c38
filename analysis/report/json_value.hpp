// JSON that users give. Every complaint names the file and the place, and is a UsageError.
#pragma once

#include <cstdint>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace corun {

/// A value in a JSON document, which it keeps alive. A member that is absent or null reads as an
/// empty object, list or text, or as false; any other wrong type is refused.
class JsonValue {
public:
    static JsonValue parse(std::string_view text, const std::string& origin);

    /// Whether it is there, and not null.
    explicit operator bool() const;

    JsonValue operator[](const std::string& key) const;
    /// Refuses an object that lacks the member.
    [[nodiscard]] JsonValue require(const std::string& key) const;
    /// Refuses an object that lacks `key` and has one that is nearly it.
    void refuse_misspelling(const std::string& key) const;
    [[nodiscard]] std::vector<std::string> keys() const;
    [[nodiscard]] std::vector<JsonValue> list() const;

    [[nodiscard]] std::string text() const;
    [[nodiscard]] bool boolean() const;
    [[nodiscard]] double number() const;
    [[nodiscard]] std::uint64_t integer() const;
    /// The index of the text, in any letter case, among `names`.
    [[nodiscard]] std::size_t choice(const std::vector<std::string>& names) const;

    /// "results file r.json: arms[1].name", to start a message with.
    [[nodiscard]] std::string where() const;
    /// Throws UsageError: where(), then `complaint`.
    [[noreturn]] void refuse(std::string_view complaint) const;

private:
    struct Document;
    JsonValue(std::shared_ptr<const Document> document, const nlohmann::json* value,
              std::string path);
    void expect(bool holds, std::string_view kind) const;

    std::shared_ptr<const Document> document_;
    const nlohmann::json* value_;  ///< null if absent or null
    std::string path_;
};

}  // namespace corun
