#include <algorithm>

#include "analysis/traces/readers.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace corun::traces {
namespace {

/// What a spreadsheet makes of a long number, such as 4.29327E+07: its last digits are gone.
bool is_rounded_number(std::string_view id) {
    const std::size_t exponent = id.find('+');
    return id.size() >= 6 && (id[1] == '.' || id[1] == ',') && exponent > 2 &&
           exponent < id.size() && (id[exponent - 1] == 'E' || id[exponent - 1] == 'e') &&
           parse_decimal(id.substr(2, exponent - 3)) && parse_decimal(id.substr(exponent + 1));
}

std::optional<std::uint64_t> plain_number(std::string_view id) {
    return id.size() > 1 && id[0] == '0' ? std::nullopt : parse_decimal(id);
}

class TableTrace final : public Trace {
public:
    TableTrace(Lines lines, Layout layout, const TraceOptions& options)
        : lines_(std::move(lines)),
          layout_(std::move(layout)),
          entry_size_(options.entry_size),
          names_(options.names) {}

    std::size_t read(std::span<Request> batch) override {
        std::size_t count = 0;
        while (count < batch.size() && next_row()) {
            Request& request = batch[count++];
            request = parse_id(fields_[layout_.id_column]);
            if (layout_.size_column) {
                request.size = parse_size(fields_[*layout_.size_column]);
            }
            if (is_row_of_totals(request.size)) [[unlikely]] {
                lines_.refuse_line("this is a row of totals, not a request; remove it");
            }
            bytes_ += request.size;
            request.size = entry_size_.value_or(request.size);
        }
        return count;
    }

private:
    bool next_row() {
        while (auto line = lines_.next()) {
            while (!split_fields(*line, layout_.delimiter, fields_)) {
                line = layout_.columns > 1 ? lines_.extend() : std::nullopt;
                if (!line) {
                    lines_.refuse_line("a quote is never closed; close it, or double it");
                }
            }
            std::size_t filled = fields_.size();
            while (filled > 0 && fields_[filled - 1].empty()) {
                --filled;
            }
            if (filled == 0) {
                continue;
            }
            if (fields_.size() < layout_.columns || filled > layout_.columns) {
                lines_.refuse_line(fmt::format("{} has {} fields, not {}; complete or remove it",
                                               excerpt(*line), fields_.size(), layout_.columns));
            }
            return true;
        }
        return false;
    }

    /// "Total" can be an id too, so where there are sizes they must add up.
    [[nodiscard]] bool is_row_of_totals(std::uint64_t size) const {
        const bool possible = layout_.size_column ? size == bytes_ : layout_.id_column != 0;
        return possible && fields_[0].size() == 5 && lower(fields_[0]) == "total";
    }

    [[nodiscard]] Request parse_id(std::string_view id) const {
        if (const auto number = plain_number(id)) {
            return {.id = *number};
        }
        if (id.empty()) {
            lines_.refuse_line("the id is empty; fill it in, or remove the row");
        }
        if (std::any_of(id.begin(), id.end(), [](unsigned char byte) { return byte < '\t'; })) {
            lines_.refuse_line(fmt::format(
                "the id {} has binary bytes; repair the file, or give its --format", excerpt(id)));
        }
        if (is_rounded_number(id)) {
            lines_.refuse_line(fmt::format(
                "the id {} was rounded by a spreadsheet; export the column as text", excerpt(id)));
        }
        return request_for(id, names_);
    }

    [[nodiscard]] std::uint64_t parse_size(std::string_view text) const {
        auto size = parse_decimal(text);
        // "512.0" is plain enough, but "1.000" is a thousand in much of the world.
        for (const std::string_view zeros : {".0", ".00", ",0", ",00"}) {
            if (!size && text.ends_with(zeros)) {
                size = parse_decimal(text.substr(0, text.size() - zeros.size()));
            }
        }
        if (!size) {
            lines_.refuse_line(fmt::format(
                "the size {} is not a whole number of bytes below 2^64; write digits only",
                excerpt(text)));
        }
        return *size;
    }

    Lines lines_;
    Layout layout_;
    std::optional<std::uint64_t> entry_size_;
    Names* names_;
    std::uint64_t bytes_ = 0;
    std::vector<std::string_view> fields_;
};

}  // namespace

std::unique_ptr<Trace> read_table(Lines lines, const Layout& layout, const TraceOptions& options) {
    return std::make_unique<TableTrace>(std::move(lines), layout, options);
}

Request request_for(std::string_view id, Names* names) {
    if (const auto number = plain_number(id)) {
        return {.id = *number};
    }
    const std::uint64_t hash = std::hash<std::string_view>()(id);
    if (names != nullptr) {
        names->try_emplace(hash, id);
    }
    return {.id = hash, .kind = colorlib::kind_of_file(id)};
}

}  // namespace corun::traces
