#include "analysis/traces/options.hpp"

#include <algorithm>
#include <array>

#include "support/error.hpp"
#include "support/number.hpp"
#include "support/text.hpp"

namespace corun::traces {
namespace {

// In the order of Format.
constexpr auto formats = std::to_array<std::string_view>(
    {"ids", "row", "csv", "tsv", "lis", "msr", "spc", "alibaba", "tencent", "twitter", "cachelib",
     "iolog", "blkparse", "oracleGeneral", "lcs", "vscsi", "ids32", "ids64"});
static_assert(formats.size() == static_cast<std::size_t>(Format::ids64) + 1);

Format parse_format(const std::string& text) {
    const std::string name = lower(text) == "txt" ? "ids" : lower(text);
    for (std::size_t index = 0; index < formats.size(); ++index) {
        if (lower(formats[index]) == name) {
            return static_cast<Format>(index);
        }
    }
    refuse("no trace format \"{}\"; choose from {}", text, format_names());
}

char parse_delimiter(const std::string& text) {
    const std::string name = lower(text);
    if (name == "tab" || name == "\\t") {
        return '\t';
    }
    if (name == "space") {
        return ' ';
    }
    if (text.size() != 1 || text.find_first_of("\"\r\n") == 0) {
        refuse("--delimiter = \"{}\"; it must be one character other than a quote, or tab", text);
    }
    return text[0];
}

Ops parse_ops(const std::string& text) {
    const std::string name = lower(trim(text));
    if (name == "read" || name == "reads") {
        return Ops::read;
    }
    if (name == "write" || name == "writes") {
        return Ops::write;
    }
    if (name != "all") {
        refuse("--ops = \"{}\"; it must be read, write or all", text);
    }
    return Ops::all;
}

}  // namespace

std::string_view name_of(Format format) {
    return formats.at(static_cast<std::size_t>(format));
}

std::string format_names() {
    return join({formats.begin(), formats.end()}, ", ");
}

void TraceOptions::set(std::string_view option, const std::string& value) {
    if (option == "--format") {
        format = parse_format(value);
    } else if (option == "--delimiter") {
        delimiter = parse_delimiter(value);
    } else if (option == "--id-column") {
        id_column = value;
    } else if (option == "--size-column") {
        size_column = value;
    } else if (option == "--entry-size") {
        entry_size = parse_size(value, option);
    } else if (option == "--block-size") {
        block_size = parse_size(value, option, 512, GiB);
    } else if (option == "--ops") {
        ops = parse_ops(value);
    } else if (option == "--sample") {
        sample = parse_integer(value, option, 1, UINT32_MAX);
    } else if (option == "--member") {
        member = value;
    } else {
        refuse("a trace has no option {}", option);
    }
}

}  // namespace corun::traces
