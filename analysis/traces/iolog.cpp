// fio's write_iolog. After "fio version 2 iolog", a line is FILE add|open|close, or FILE ACTION
// OFFSET LENGTH in bytes. Version 3 puts a time first. fio appends, so the first line can recur.
#include <algorithm>

#include "analysis/traces/readers.hpp"
#include "support/error.hpp"

namespace corun::traces {
namespace {

/// What stands for N in "fio version N iolog".
std::optional<std::string_view> version_in(const Fields& words) {
    const bool header = words.size() == 4 && same_word(words[0], "fio") &&
                        same_word(words[1], "version") && same_word(words[3], "iolog");
    return header ? std::optional(words[2]) : std::nullopt;
}

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> known) {
    return std::ranges::any_of(known, [&](std::string_view one) { return same_word(word, one); });
}

class IologTrace final : public LineTrace {
public:
    IologTrace(Lines source, const TraceOptions& options)
        : LineTrace(std::move(source), options, Blocks()) {}

    std::size_t read(std::span<Request> batch) override {
        return fill(batch, [this](Row& row) { return next(row); });
    }

private:
    bool next(Row& row) {
        while (const auto line = lines.next()) {
            split_words(*line, fields);
            if (const auto version = version_in(fields)) {
                if (version != "2" && version != "3") {
                    refuse_row("only versions 2 and 3 of fio's iolog can be read");
                }
                file_field_ = version == "3" ? 1 : 0;
            } else if (fields.size() < 2 || !is_one_of(fields.back(), {"add", "open", "close"})) {
                if (parse(row)) {
                    return true;
                }
                // A title may stand above the first line.
                if (file_field_ || ++titles_ > most_titles) {
                    refuse_row(in_quotes(*line) + " is not a line of fio's iolog; it must be a " +
                               "file, an action, an offset and a length");
                }
            }
        }
        return false;
    }

    /// From the end, because a file's name may hold blanks.
    bool parse(Row& row) {
        if (fields.size() < file_field_.value_or(0) + 4) {
            return false;
        }
        const std::size_t action = fields.size() - 3;
        const auto offset = parse_decimal(fields[action + 1]);
        const auto length = parse_decimal(fields[action + 2]);
        const bool idle =
            is_one_of(fields[action], {"wait", "sync", "datasync", "sync_file_range"});
        const std::optional<Op> op = idle ? Op::other : parse_op(fields[action]);
        if (!offset || !length || !op) {
            return false;
        }
        if (!file_field_) {
            refuse_row("this request has no line \"fio version 2 iolog\", or 3, above it; add one");
        }
        file_ = {fields[*file_field_].begin(), fields[action - 1].end()};
        row.identify({&file_, 1});
        row.start = *offset;
        row.size = *length;
        row.op = *op;
        return true;
    }

    std::optional<std::size_t> file_field_;
    std::string_view file_;
    std::size_t titles_ = 0;
};

}  // namespace

bool is_iolog(std::span<const std::string> sample) {
    Fields words;
    return std::ranges::any_of(sample.first(std::min(sample.size(), most_titles)),
                               [&](const std::string& line) {
                                   split_words(line, words);
                                   return version_in(words).has_value();
                               });
}

OpenTrace read_iolog(Lines lines, const TraceOptions& options) {
    return {.requests = std::make_unique<IologTrace>(std::move(lines), options),
            .description = "fio iolog, " + Blocks().describe(options),
            .has_sizes = true,
            .has_ops = true,
            .has_blocks = true};
}

}  // namespace corun::traces
