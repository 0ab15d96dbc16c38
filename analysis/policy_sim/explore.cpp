#include "analysis/policy_sim/explore.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "analysis/policy_sim/future.hpp"
#include "analysis/policy_sim/output.hpp"
#include "analysis/report/page.hpp"
#include "support/error.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace corun::replay {
namespace {

using Json = nlohmann::json;

/// Runs one cache. A step lists only the frames that changed, and names an entry by the index of
/// the request that brought it in.
class Recorder {
public:
    Recorder(const std::string& policy, Capacity size)
        : result_{policy, size}, cache_(policy, size) {}

    void step(const Request& request, std::size_t index) {
        std::vector<Frame> after = frames_;
        Json evicted = Json::array();
        const auto outcome = cache_.access(request, [&](const colorlib::Victim& victim) {
            const Frame frame = std::exchange(after[victim.slot], {});
            evicted.push_back(Json::array({frame.entry, frame.note, victim.reason}));
        });
        const bool cached = outcome.slot != colorlib::no_slot;
        if (cached && !outcome.hit) {
            if (outcome.slot >= most_frames) {
                refuse("--size {} would show more than {} frames; choose a smaller size",
                       result_.size.text(), most_frames);
            }
            after.resize(std::max<std::size_t>(after.size(), outcome.slot + 1));
            after[outcome.slot].entry = static_cast<int>(index);
        }
        steps_.push_back({{"hit", outcome.hit},
                          {"frame", cached ? Json(outcome.slot) : Json()},
                          {"evicted", evicted},
                          {"changes", update(std::move(after))},
                          {"summary", cache_.policy().summary()}});
    }

    [[nodiscard]] Result result() const { return {result_.policy, result_.size, cache_.counts()}; }

    [[nodiscard]] Json panel() const {
        const Capacity size = result_.size;
        const bool fixed = size.unit == Capacity::Unit::entries && size.amount <= most_frames;
        return {{"policy", result_.policy},
                {"size", size.text()},
                {"unit", size.unit_name()},
                {"amount", size.amount},
                {"frames", fixed ? size.amount : frames_.size()},
                {"steps", steps_}};
    }

private:
    struct Frame {
        int entry = -1;  // None.
        std::string note;

        bool operator==(const Frame&) const = default;
    };

    Json update(std::vector<Frame> after) {
        frames_.resize(after.size());
        Json changes = Json::array();
        for (Slot slot = 0; slot < after.size(); ++slot) {
            Frame& frame = after[slot];
            frame.note = frame.entry < 0 ? "" : cache_.policy().describe(slot);
            if (frame != frames_[slot]) {
                changes.push_back(Json::array({slot, frame.entry, frame.note}));
            }
        }
        frames_ = std::move(after);
        return changes;
    }

    Result result_;
    CountingCache cache_;
    std::vector<Frame> frames_;
    Json steps_ = Json::array();
};

// Ids are text, because JavaScript's numbers do not hold 64 bits.
Json labels_of(const References& references) {
    Json labels = Json::array();
    for (const Request& request : references.requests) {
        const auto name = references.names.find(request.id);
        labels.push_back(name == references.names.end() ? std::to_string(request.id)
                                                        : name->second);
    }
    return labels;
}

}  // namespace

References parse_references(std::string_view text, const Setup& setup) {
    if (setup.counts_bytes()) {
        refuse("a reference string has no sizes, but --size is in bytes; give a number of frames");
    }
    std::string spaced(text);
    std::replace(spaced.begin(), spaced.end(), ',', ' ');
    References references{.origin = "a reference string"};
    for (const std::string& id : words(spaced)) {
        references.requests.push_back(traces::request_for(id, &references.names));
    }
    return references;
}

void References::take_slice(const traces::OpenTrace& trace, std::uint64_t skip, std::size_t count) {
    requests.resize(most_steps);
    for (std::uint64_t left = skip; left > 0; names.clear()) {
        check_interrupt();
        const std::size_t read =
            trace.requests->read(std::span(requests).first(std::min(left, requests.size())));
        if (read == 0) {
            refuse("--skip {}: {} has only {} requests", skip, trace.name, skip - left);
        }
        left -= read;
    }
    requests.resize(count);
    requests.resize(trace.requests->read(requests));
    origin = fmt::format("requests {} to {} of {}", skip + 1, skip + requests.size(),
                         fs::path(trace.name).filename().string());
}

Exploration explore(References references, const Setup& setup) {
    std::vector<Request>& requests = references.requests;
    if (requests.empty() || requests.size() > most_steps) {
        refuse("there are {} requests to explore; it must be 1 to {}", requests.size(), most_steps);
    }
    if (const std::size_t panels = setup.policies.size() * setup.sizes.size();
        panels > most_panels) {
        refuse("the policies and sizes make {} caches; a page shows up to {}", panels, most_panels);
    }
    add_future(requests);
    Exploration exploration;
    Json panels = Json::array();
    for (const std::string& policy : setup.policies) {
        for (const Capacity& size : setup.sizes) {
            check_interrupt();
            Recorder recorder(policy, size);
            for (std::size_t index = 0; index < requests.size(); ++index) {
                recorder.step(requests[index], index);
            }
            exploration.results.push_back(recorder.result());
            panels.push_back(recorder.panel());
        }
    }
    const Json data{
        {"origin", references.origin}, {"references", labels_of(references)}, {"panels", panels}};
    exploration.page = render_page({
        .title = "Replacement policies, step by step",
        .data = data.dump(-1, ' ', false, Json::error_handler_t::replace),
        .scripts = {"analysis/policy_sim/web/explore.js"},
        .styles = {"analysis/policy_sim/web/explore.css"},
        .fallback = to_text(exploration.results),
    });
    return exploration;
}

}  // namespace corun::replay
