// Traces of fixed-size little-endian records: libCacheSim's formats, and plain lists of ids.
#include <endian.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "analysis/traces/decode.hpp"
#include "analysis/traces/readers.hpp"
#include "support/error.hpp"

namespace corun::traces {
namespace {

using namespace std::string_view_literals;

/// Where a number lies in a record. One of no bytes is absent.
struct Field {
    std::size_t at = 0;
    std::size_t bytes = 0;

    explicit operator bool() const { return bytes > 0; }

    [[nodiscard]] std::uint64_t in(const char* record) const {
        std::uint64_t value = 0;
        if (bytes == 8) {
            std::memcpy(&value, record + at, 8);
        } else if (bytes == 4) {
            std::memcpy(&value, record + at, 4);
        } else {
            std::memcpy(&value, record + at, 1);
        }
        return le64toh(value);
    }
};

struct Record {
    std::size_t bytes = 0;
    Field id;
    Field size;
    Field next_access;  // Never used but as a check: see policy_sim/future.cpp.
    Field op;
    Field version;
};

// After a time of 4 bytes.
constexpr Record oracle_general{.bytes = 24, .id{4, 8}, .size{12, 4}, .next_access{16, 8}};

// VMware's vscsiStats, versions 1 and 2. The id is a sector.
constexpr std::array<Record, 2> vscsi_records{{
    {.bytes = 32, .id{16, 8}, .size{4, 4}, .op{12, 1}, .version{15, 1}},
    {.bytes = 40, .id{16, 8}, .size{8, 4}, .op{0, 1}, .version{3, 1}},
}};

// An lcs file's header starts and ends with the magic, and its second word is the version.
constexpr std::string_view lcs_magic = "\xF0\xDE\xBC\x9A\x78\x56\x34\x12";
constexpr std::size_t lcs_header_bytes = 8192;
constexpr std::uint64_t last_lcs_version = 8;

Record lcs_record(std::uint64_t version) {
    if (version == 1) {
        return oracle_general;
    }
    if (version == 2) {
        return {.bytes = 28, .id{4, 8}, .size{12, 4}, .next_access{20, 8}, .op{16, 1}};
    }
    const std::size_t features = version == 3 ? 0 : std::size_t{1} << (version - 4);
    return {.bytes = 36 + 4 * features, .id{4, 8}, .size{12, 8}, .next_access{28, 8}, .op{20, 1}};
}

/// By libCacheSim's req_op_e. A trace that was converted without operations has 0 or 255.
std::optional<Op> lcs_op(std::uint64_t code) {
    enum : std::uint64_t { get = 1, gets = 2, erase = 9, read = 12, update = 14 };
    if (code == 0 || code > update) {
        return std::nullopt;
    }
    if (code == erase) {
        return Op::other;
    }
    return code == get || code == gets || code == read ? Op::read : Op::write;
}

/// READ is 0x08, 0x28, 0x88 or 0xA8, and WRITE two more.
Op scsi_op(std::uint64_t command) {
    if ((command & 0x5D) != 0x08) {
        return Op::other;
    }
    return (command & 2) == 0 ? Op::read : Op::write;
}

/// Writers mark "no next access" with a small negative number, or with the largest positive one.
bool is_next_access(std::uint64_t index, int bits) {
    return index + 2 < (std::uint64_t{1} << bits) || index == INT64_MAX;
}

constexpr int index_bits = 48;

class BinaryTrace final : public RowTrace {
public:
    BinaryTrace(Input input, Format format, const Record& record, const TraceOptions& options,
                std::optional<Blocks> blocks)
        : RowTrace(input.name(), options, blocks),
          input_(std::move(input)),
          format_(format),
          record_(record),
          checked_(record.next_access && options.format != Format::oracle_general),
          in_blocks_(blocks.has_value()) {}

    std::size_t read(std::span<Request> batch) override {
        return fill(batch, [this](Row& row) { return next(row); });
    }

private:
    bool next(Row& row) {
        input_.consume(std::exchange(taken_, 0));
        const std::string_view bytes = input_.peek(record_.bytes);
        if (bytes.size() < record_.bytes) [[unlikely]] {
            require_nothing(bytes);
            return false;
        }
        taken_ = record_.bytes;
        const char* record = bytes.data();
        if (checked_ && !is_next_access(record_.next_access.in(record), index_bits)) [[unlikely]] {
            refuse_record();
        }
        (in_blocks_ ? row.start : row.id) = record_.id.in(record);
        row.size = record_.size ? record_.size.in(record) : 1;
        if (record_.op) {
            row.op = op_in(record);
        }
        return true;
    }

    [[nodiscard]] Op op_in(const char* record) const {
        if (format_ == Format::vscsi) {
            const std::uint64_t version = record_.bytes == vscsi_records[0].bytes ? 1 : 2;
            if (record_.version.in(record) != version) {
                refuse_record();
            }
            return scsi_op(record_.op.in(record));
        }
        const std::optional<Op> op = lcs_op(record_.op.in(record));
        if (!op && options().ops.value_or(Ops::all) != Ops::all) {
            refuse_row("this record is neither a read nor a write; give --ops all");
        }
        return op.value_or(Op::read);
    }

    void require_nothing(std::string_view rest) const {
        if (!rest.empty()) {
            refuse_row(fmt::format(
                "the trace is truncated, with {} bytes of a {}-byte {} record; fetch it again, or "
                "cut it at that offset",
                rest.size(), record_.bytes, name_of(format_)));
        }
    }

    [[noreturn]] void refuse_record() const {
        refuse_row(fmt::format("this is no {} record; the trace is damaged, so fetch it again",
                               name_of(format_)));
    }

    [[noreturn]] void refuse_row(std::string_view cause) const override {
        refuse("{}, offset {}: {}", input_.name(), input_.offset(), cause);
    }

    Input input_;
    Format format_;
    Record record_;
    bool checked_;
    bool in_blocks_;
    std::size_t taken_ = 0;
};

/// The share of the whole records in `head` for which `holds(record)`; 0 if there are none.
template <class Predicate>
double share(std::string_view head, std::size_t record_bytes, Predicate holds) {
    const std::size_t records = head.size() / record_bytes;
    std::size_t count = 0;
    for (std::size_t index = 0; index < records; ++index) {
        count += holds(head.data() + index * record_bytes) ? 1 : 0;
    }
    return static_cast<double>(count) / static_cast<double>(std::max<std::size_t>(records, 1));
}

std::optional<Record> vscsi_record(std::string_view head) {
    for (std::uint64_t version = 1; version <= vscsi_records.size(); ++version) {
        const Record& record = vscsi_records.at(version - 1);
        // The command has two bytes, and the version's low byte follows them.
        const auto fits = [&](const char* bytes) {
            return record.version.in(bytes) == version && bytes[record.op.at + 1] == 0;
        };
        const auto moves_data = [&](const char* bytes) {
            return scsi_op(record.op.in(bytes)) != Op::other;
        };
        if (share(head, record.bytes, fits) == 1 && share(head, record.bytes, moves_data) > 0.1) {
            return record;
        }
    }
    return std::nullopt;
}

std::string_view head_of(Input& input) {
    constexpr std::size_t sample_bytes = 96 << 10;
    return input.peek(sample_bytes).substr(0, sample_bytes);
}

/// Throws UsageError unless the data bears the format out. Of a list of ids, small ones would give
/// sizes of 0, large ones next accesses far past the start, and unsorted ones times that fall.
void require_oracle_general(std::string_view head, const std::string& name) {
    const auto share_of = [&](auto holds) { return share(head, oracle_general.bytes, holds); };
    const auto next_below = [&](int bits) {
        return share_of([&](const char* record) {
            return is_next_access(oracle_general.next_access.in(record), bits);
        });
    };
    const double sized =
        share_of([](const char* record) { return oracle_general.size.in(record); });
    std::uint64_t clock = 0;
    const double falling = share_of([&](const char* record) {
        const std::uint64_t time = Field{0, 4}.in(record);
        return time < std::exchange(clock, time);
    });
    // Where most sizes are unknown, the marks of "no next access" tell.
    const double last_uses = share_of([](const char* record) {
        return oracle_general.next_access.in(record) >= std::uint64_t{INT64_MAX};
    });
    const bool shaped =
        next_below(index_bits) == 1 && next_below(32) > 0.5 && (sized > 0.25 || last_uses > 0.01);
    // Times fall where traces were joined.
    if (shaped && falling < 0.05) {
        return;
    }
    if (shaped) {
        refuse(
            "{} has the shape of oracleGeneral records, but their times fall. If it is such a "
            "trace, give --format oracleGeneral",
            name);
    }
    const auto small = [](const char* word) { return Field{4, 4}.in(word) == 0; };
    refuse("{} is neither text nor oracleGeneral, lcs or vscsi records. If it is a list of {}",
           name,
           share(head, 8, small) > 0.9
               ? "64-bit little-endian ids, as it seems, give --format ids64"
               : "little-endian ids, give --format ids32 or ids64, by their bits");
}

constexpr auto foreign = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"\x07\x74\x61\x65", "is blktrace's own output; pipe it through blkparse, and give -"},
    {"\xD0\xCF\x11\xE0\xA1\xB1", "is a workbook; save it as CSV"},
    {"PAR1\x15", "is a Parquet file; export it as CSV"},
    {"SQLite format 3\0"sv, "is an SQLite database; export the requests as CSV"},
    {"7z\xBC\xAF\x27\x1C", "is a 7z archive; unpack it"},
    {"Rar!\x1A\x07", "is a RAR archive; unpack it"},
    {"\x93NUMPY", "is a NumPy array; save it as text, with numpy.savetxt"},
});

/// Consumes the header.
Record open_lcs(Input& input) {
    const std::string_view header = input.peek(lcs_header_bytes).substr(0, lcs_header_bytes);
    if (header.size() < lcs_header_bytes || !header.ends_with(lcs_magic)) {
        refuse(
            "{} is a libCacheSim lcs trace that is cut short, or has an early header of less than "
            "8 KiB; fetch it again, or convert it to oracleGeneral with libCacheSim's traceConv",
            input.name());
    }
    const std::uint64_t version = Field{8, 8}.in(header.data());
    if (version < 1 || version > last_lcs_version) {
        refuse(
            "{} is a libCacheSim lcs trace of version {}, and 1 to {} can be read; convert it to "
            "oracleGeneral with libCacheSim's traceConv",
            input.name(), version, last_lcs_version);
    }
    input.consume(lcs_header_bytes);
    return lcs_record(version);
}

Record open_records(Input& input, Format format) {
    switch (format) {
    case Format::lcs:
        return open_lcs(input);
    case Format::vscsi:
        return vscsi_record(head_of(input)).value();
    case Format::ids32:
        return {.bytes = 4, .id{0, 4}};
    case Format::ids64:
        return {.bytes = 8, .id{0, 8}};
    default:
        return oracle_general;
    }
}

/// The formats that mark themselves cannot be overruled.
std::optional<Format> marked_format(std::string_view head, const std::string& name,
                                    const TraceOptions& options) {
    for (const auto& [magic, advice] : foreign) {
        if (head.starts_with(magic)) {
            refuse("{} {}", name, advice);
        }
    }
    if (!head.starts_with(lcs_magic) && !vscsi_record(head)) {
        return std::nullopt;
    }
    const Format format = head.starts_with(lcs_magic) ? Format::lcs : Format::vscsi;
    if (options.format && options.format != format) {
        refuse("{} is a trace in the {} format; leave out --format", name, name_of(format));
    }
    return format;
}

}  // namespace

std::optional<Format> binary_format(Input& input, const TraceOptions& options) {
    const std::string_view head = head_of(input);
    if (const auto format = marked_format(head, input.name(), options)) {
        return format;
    }
    const bool binary = looks_binary(head);
    for (const Format marked : {Format::lcs, Format::vscsi}) {
        const bool named = binary && !options.format && has_ending(input.name(), name_of(marked)) &&
                           !has_ending(input.name(), name_of(Format::oracle_general));
        if (named || options.format == marked) {
            refuse("{} does not start as a trace in the {} format does; fetch it again, whole",
                   input.name(), name_of(marked));
        }
    }
    if (options.format) {
        return options.format >= Format::oracle_general ? options.format : std::nullopt;
    }
    if (!binary) {
        return std::nullopt;
    }
    require_oracle_general(head, input.name());
    return Format::oracle_general;
}

OpenTrace read_binary(Input input, Format format, const TraceOptions& options) {
    const Record record = open_records(input, format);
    OpenTrace trace{.description = std::string(name_of(format)),
                    .has_sizes = static_cast<bool>(record.size)};
    const auto has_op = [&](const char* bytes) { return lcs_op(record.op.in(bytes)).has_value(); };
    trace.has_ops =
        format == Format::vscsi || (record.op && share(head_of(input), record.bytes, has_op) == 1);
    // libCacheSim takes a vscsi request for one entry, and so do we unless told otherwise.
    std::optional<Blocks> blocks;
    if (format == Format::vscsi && options.block_size) {
        blocks = Blocks{.start_unit = sector_bytes};
        trace.description += ", " + blocks->describe(options);
        trace.has_blocks = true;
    } else if (format == Format::vscsi) {
        trace.description += ", an entry for each request (--block-size makes blocks of them)";
    }
    trace.requests =
        std::make_unique<BinaryTrace>(std::move(input), format, record, options, blocks);
    return trace;
}

}  // namespace corun::traces
