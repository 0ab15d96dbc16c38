// The rows of a table whose fields are parted by a delimiter. An id list is a table of one column.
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

bool is_row_of_numbers(std::string_view id) {
    return id.find_first_not_of("0123456789 \t,;|") == std::string_view::npos &&
           ids_in(id).size() > 1;
}

/// Ids of a kind that may be no ids at all, if they are few.
struct Suspects {
    std::uint64_t count = 0;
    std::string first;

    void add(std::string_view id, std::uint64_t line) {
        if (count++ == 0) {
            first = fmt::format("{} in line {}", in_quotes(id), line);
        }
    }
};

std::optional<Blocks> blocks_of(const Columns& columns) {
    return columns.start ? std::optional(Blocks{.start_unit = columns.start_unit}) : std::nullopt;
}

class DelimitedTrace final : public LineTrace {
public:
    DelimitedTrace(Lines source, Layout layout, Columns columns, const TraceOptions& options)
        : LineTrace(std::move(source), options, blocks_of(columns)),
          layout_(std::move(layout)),
          columns_(std::move(columns)),
          id_parts_(columns_.id.size()) {
        // In a table of the user's own, every row is a request unless --ops says otherwise.
        const bool plain = !columns_.start && !columns_.key_size && !columns_.repeats;
        if (plain && options.ops.value_or(Ops::all) == Ops::all) {
            columns_.op.reset();
        }
    }

    std::size_t read(std::span<Request> batch) override {
        return fill(batch, [this](Row& row) {
            const bool more = next_fields();
            if (more) {
                parse(row);
            }
            return more;
        });
    }

    [[nodiscard]] std::vector<std::string> remarks() const override {
        std::vector<std::string> remarks = LineTrace::remarks();
        if (headers_ > 0) {
            remarks.push_back("left out " + counted(headers_, "repeated header"));
        }
        for (const Suspects& suspects : {hashes_, texts_}) {
            if (suspects.count > 0 && suspects.count * 2 < rows_) {
                remarks.push_back(fmt::format(
                    "{} unlike the others counted too, first {}; \"# \" makes a line a comment",
                    counted(suspects.count, "id"), suspects.first));
                break;
            }
        }
        return remarks;
    }

private:
    void parse(Row& row) {
        ++rows_;
        if (!id_parts_.empty()) {
            parse_id(row);
        }
        if (columns_.size) {
            row.size = whole_number(*columns_.size, "size");
        }
        if (is_row_of_totals(row.size)) [[unlikely]] {
            refuse_row("this is a row of totals, not a request; remove it");
        }
        bytes_ += row.size;
        const std::uint64_t key_size =
            columns_.key_size && row.size > 0 ? whole_number(*columns_.key_size, "key's size") : 0;
        if (__builtin_mul_overflow(row.size, columns_.size_unit, &row.size) ||
            __builtin_add_overflow(row.size, key_size, &row.size)) {
            refuse_row("the size is past 2^64 - 1 bytes; correct it");
        }
        if (columns_.start) {
            row.start = whole_number(*columns_.start, "offset");
        }
        if (columns_.repeats) {
            row.repeats = whole_number(*columns_.repeats, "count");
        }
        if (columns_.op) {
            row.op = operation(fields[*columns_.op]);
        }
    }

    bool next_fields() {
        while (auto line = lines.next()) {
            if (std::ranges::find(layout_.titles, *line) != layout_.titles.end()) {
                continue;
            }
            while (!split_fields(*line, layout_.delimiter, fields)) {
                const bool may_go_on =
                    columns_.width > 1 && columns_.surplus == Columns::Surplus::refused;
                line = may_go_on ? lines.extend() : std::nullopt;
                if (!line) {
                    refuse_row("a quote is never closed; close it, or double it");
                }
            }
            std::size_t filled = fields.size();
            while (filled > 0 && fields[filled - 1].empty()) {
                --filled;
            }
            if (filled == 0 || is_header_again(filled)) {
                continue;
            }
            if (fields.size() < columns_.width ||
                (filled > columns_.width && !absorb(filled - columns_.width))) {
                refuse_row(fmt::format("{} has {} fields, not {}; complete or remove it",
                                       in_quotes(*line), fields.size(), columns_.width));
            }
            return true;
        }
        return false;
    }

    /// Files that were joined each bring their header.
    bool is_header_again(std::size_t filled) {
        const auto in_header = [&](std::string_view field) {
            return std::ranges::any_of(
                layout_.header, [&](const std::string& name) { return same_word(name, field); });
        };
        if (filled != layout_.header.size() ||
            !std::ranges::all_of(std::span(fields).first(filled), in_header)) {
            return false;
        }
        fields.resize(filled);
        if (!repeats_header(layout_.header, fields)) {
            refuse_row("the header recurs with its columns in another order; make them agree");
        }
        ++headers_;
        return true;
    }

    bool absorb(std::size_t surplus) {
        if (columns_.surplus == Columns::Surplus::part_of_id) {
            const auto id = fields.begin() + static_cast<std::ptrdiff_t>(columns_.id[0]);
            const auto last = id + static_cast<std::ptrdiff_t>(surplus);
            *id = {id->data(), last->data() + last->size()};
            fields.erase(id + 1, last + 1);
        }
        return columns_.surplus != Columns::Surplus::refused;
    }

    /// "Total" can be an id too, so where there are sizes they must add up.
    [[nodiscard]] bool is_row_of_totals(std::uint64_t size) const {
        return same_word(fields[0], "total") &&
               (columns_.size ? size == bytes_ : std::ranges::count(columns_.id, 0) == 0);
    }

    void parse_id(Row& row) {
        for (std::size_t part = 0; part < id_parts_.size(); ++part) {
            id_parts_[part] = fields[columns_.id[part]];
            if (!is_number(id_parts_[part])) {
                check_text(id_parts_[part]);
            }
        }
        row.identify(id_parts_);
    }

    void check_text(std::string_view id) {
        if (id.empty()) {
            refuse_row("the id is empty; fill it in, or remove the row");
        }
        if (std::ranges::any_of(id, [](unsigned char byte) { return byte < '\t'; })) {
            refuse_row(
                fmt::format("the id {} has binary bytes; repair the file, or give its --format",
                            in_quotes(id)));
        }
        if (is_rounded_number(id)) {
            refuse_row(
                fmt::format("the id {} was rounded by a spreadsheet; export the column as text",
                            in_quotes(id)));
        }
        if (columns_.width == 1 && layout_.header.empty() && !options().format &&
            is_row_of_numbers(id)) {
            refuse_row(fmt::format(
                "{} is several numbers, and the lines before it have one. If each is a request, "
                "give --format row",
                in_quotes(id)));
        }
        if (id_parts_.size() == 1) {
            texts_.add(id, lines.number());
        }
        if (id.starts_with('#')) {
            hashes_.add(id, lines.number());
        }
    }

    [[nodiscard]] std::uint64_t whole_number(std::size_t column, std::string_view what) const {
        const std::string_view text = fields[column];
        auto number = parse_decimal(text);
        // "512.0" is plain enough, but "1.000" is a thousand in much of the world.
        for (const std::string_view zeros : {".0", ".00", ",0", ",00"}) {
            if (!number && text.ends_with(zeros)) {
                number = parse_decimal(text.substr(0, text.size() - zeros.size()));
            }
        }
        if (!number) {
            refuse_row(fmt::format("the {} {} is not a whole number below 2^64; write digits only",
                                   what, in_quotes(text)));
        }
        return *number;
    }

    [[nodiscard]] Op operation(std::string_view word) const {
        if (columns_.op_is_a_bit && (word == "0" || word == "1")) {
            return word == "0" ? Op::read : Op::write;
        }
        const std::optional<Op> op = columns_.op_is_a_bit ? std::nullopt : parse_op(word);
        if (!op) {
            refuse_row(
                fmt::format("the operation {} is no known read, write or delete; correct "
                            "it, or remove the row",
                            in_quotes(word)));
        }
        return *op;
    }

    Layout layout_;
    Columns columns_;
    Fields id_parts_;
    std::uint64_t rows_ = 0;
    std::uint64_t bytes_ = 0;
    std::uint64_t headers_ = 0;
    Suspects texts_;
    Suspects hashes_;
};

}  // namespace

OpenTrace read_delimited(Lines lines, Layout layout, Columns columns, const TraceOptions& options) {
    OpenTrace trace{.description = columns.description,
                    .has_sizes = columns.size.has_value(),
                    .has_ops = columns.op.has_value(),
                    .has_blocks = columns.start.has_value(),
                    .warnings = columns.warnings};
    if (const auto blocks = blocks_of(columns)) {
        trace.description += ", " + blocks->describe(options);
    }
    trace.requests = std::make_unique<DelimitedTrace>(std::move(lines), std::move(layout),
                                                      std::move(columns), options);
    return trace;
}

}  // namespace corun::traces
