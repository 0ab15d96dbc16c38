// A reference string, as textbooks print it: "7 0 1 2" or "7, 0, 1, 2".
#include <algorithm>

#include "analysis/traces/readers.hpp"

namespace corun::traces {
namespace {

class IdRowTrace final : public LineTrace {
public:
    IdRowTrace(Lines source, const TraceOptions& options) : LineTrace(std::move(source), options) {}

    std::size_t read(std::span<Request> batch) override {
        return fill(batch, [this](Row& row) { return next(row); });
    }

private:
    bool next(Row& row) {
        while (taken_ == fields.size()) {
            const auto line = lines.next();
            if (!line) {
                return false;
            }
            fields = ids_in(*line);
            taken_ = 0;
        }
        row.identify({&fields[taken_++], 1});
        return true;
    }

    std::size_t taken_ = 0;
};

}  // namespace

Fields ids_in(std::string_view line) {
    constexpr std::string_view between = " \t\r,;|\"";
    Fields ids;
    for (std::size_t at = line.find_first_not_of(between); at != std::string_view::npos;) {
        const std::size_t end = std::min(line.find_first_of(between, at), line.size());
        if (const std::string_view id = line.substr(at, end - at); id != "*") {
            ids.push_back(id);
        }
        at = line.find_first_not_of(between, end);
    }
    return ids;
}

OpenTrace read_id_row(Lines lines, const TraceOptions& options) {
    return {.requests = std::make_unique<IdRowTrace>(std::move(lines), options),
            .description = "ids in a row"};
}

}  // namespace corun::traces
