// The trace readers' fuzz target. It needs only analysis/traces and support.
#pragma once

#include <array>
#include <stdexcept>

#include "analysis/traces/trace.hpp"
#include "support/text.hpp"

namespace corun {

/// The input's length chooses the options, so that a seed is a plain trace.
inline void fuzz_trace(const fs::path& file) {
    constexpr auto choices = std::to_array<std::string_view>(
        {"", "--ops read", "", "--block-size 1000", "", "--id-column 2,1 --size-column 3", "",
         "--member t --sample 2", "", "--format"});
    const std::size_t length = fs::file_size(file);
    std::vector<std::string> typed = words(choices.at(length % choices.size()));
    if (typed.size() == 1) {
        const std::vector<std::string> formats = split(traces::format_names(), ',');
        typed.emplace_back(trim(formats[length / choices.size() % formats.size()]));
    }
    traces::Names names;
    traces::TraceOptions options{.names = length % 3 == 0 ? &names : nullptr};
    for (std::size_t word = 0; word < typed.size(); word += 2) {
        options.set(typed[word], typed[word + 1]);
    }
    const traces::OpenTrace opened = traces::open_trace(file, options);
    std::array<traces::Request, 256> batch;
    if (opened.requests->read(batch) == 0) {
        throw std::logic_error("a trace without requests is refused");
    }
    // A few compressed bytes can rightly stand for millions of requests.
    for (int batches = 0; batches < 16 && opened.requests->read(batch) > 0;) {
        ++batches;
    }
    static_cast<void>(opened.requests->remarks());
}

}  // namespace corun
