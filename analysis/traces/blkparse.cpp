// blkparse's default output. An event is: device, CPU, sequence, time, process, action, RWBS flags,
// and for data "SECTOR + SECTORS [Event::program]". One request makes several events, of which only
// the Q (queued) is counted: it comes before merging, and once.
#include <algorithm>
#include <array>

#include "analysis/traces/readers.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace corun::traces {
namespace {

constexpr Blocks blkparse_blocks{.start_unit = sector_bytes};

/// Where an event has each word.
struct Event {
    enum : std::size_t { device, seconds = 3, action = 5, flags, sector, plus, sectors, program };
};

bool is_pair(std::string_view text, char between) {
    const std::size_t middle = text.find(between);
    return middle != std::string_view::npos && is_number(text.substr(0, middle)) &&
           is_number(text.substr(middle + 1));
}

bool is_event(const Fields& words) {
    return words.size() > Event::flags && is_pair(words[Event::device], ',') &&
           is_pair(words[Event::seconds], '.') && words[Event::action].size() <= 2 &&
           !is_number(words[Event::action]);
}

bool names_an_input(std::string_view line) {
    return line.starts_with("Input file ") && line.ends_with(" added");
}

/// The statistics after the events, and the list of files before or after them.
bool is_summary(const Fields& words) {
    constexpr auto openings = std::to_array<std::string_view>(
        {"CPU", "Total", "Read", "Write", "IO", "PC", "Throughput", "Events", "Skips", "Input",
         "Trace", "Allocation", "Dispatch", "Completion"});
    return !words.empty() && std::ranges::any_of(openings, [&](std::string_view opening) {
        return words[0].starts_with(opening);
    });
}

/// An F before the operation is a flush that precedes it.
Op op_of(std::string_view rwbs) {
    rwbs.remove_prefix(rwbs.starts_with('F') ? 1 : 0);
    return parse_op(rwbs.substr(0, 1)).value_or(Op::other);
}

class BlkparseTrace final : public LineTrace {
public:
    BlkparseTrace(Lines source, const TraceOptions& options)
        : LineTrace(std::move(source), options, blkparse_blocks) {}

    std::size_t read(std::span<Request> batch) override {
        return fill(batch, [this](Row& row) { return next(row); });
    }

private:
    bool next(Row& row) {
        while (const auto line = lines.next()) {
            split_words(*line, fields);
            if (is_event(fields)) {
                any_event_ = true;
                if (fields[Event::action] == "Q") {
                    any_queued_ = true;
                    parse(*line, row);
                    return true;
                }
            } else if (!is_summary(fields) && !is_title(*line)) {
                refuse_line(*line);
            }
        }
        if (any_event_ && !any_queued_) {
            refuse("{} has no Q events, which are the requests; record them too, with -a queue",
                   lines.name());
        }
        return false;
    }

    /// What starts with a digit is rather a damaged event.
    bool is_title(std::string_view line) {
        return !any_event_ && !is_number(trim(line).substr(0, 1)) && ++titles_ <= most_titles;
    }

    void parse(std::string_view line, Row& row) const {
        if (!fields.back().ends_with(']')) {
            refuse_line(line);
        }
        // A flush, or a SCSI command that is passed through, has no sectors.
        if (fields.size() <= Event::program || fields[Event::plus] != "+") {
            row.op = Op::other;
            return;
        }
        const auto start = parse_decimal(fields[Event::sector]);
        const auto length = parse_decimal(fields[Event::sectors]);
        if (!start || !length || *length > UINT32_MAX) {
            refuse_line(line);
        }
        row.identify({&fields[Event::device], 1});
        row.start = *start;
        row.size = *length * sector_bytes;
        row.op = op_of(fields[Event::flags]);
    }

    [[noreturn]] void refuse_line(std::string_view line) const {
        refuse_row(in_quotes(line) + " is not a whole event in blkparse's default format; remove " +
                   "it, or run blkparse again without -f");
    }

    bool any_event_ = false;
    bool any_queued_ = false;
    std::size_t titles_ = 0;
};

}  // namespace

bool is_blkparse(std::span<const std::string> sample) {
    Fields words;
    std::size_t events = 0;
    std::size_t strangers = 0;
    for (const std::string& line : sample) {
        split_words(line, words);
        if (is_event(words) || names_an_input(line)) {
            ++events;
        } else if (!is_summary(words)) {
            ++strangers;
        }
    }
    return events > 0 && events >= strangers;
}

OpenTrace read_blkparse(Lines lines, const TraceOptions& options) {
    return {.requests = std::make_unique<BlkparseTrace>(std::move(lines), options),
            .description = "blkparse's Q events, " + blkparse_blocks.describe(options),
            .has_sizes = true,
            .has_ops = true,
            .has_blocks = true};
}

}  // namespace corun::traces
