#include "buffer/storage_claim.hpp"

#include <map>
#include <mutex>
#include <vector>

namespace colorlib::buffer {
namespace {

struct Register {
    std::mutex mutex;
    std::map<StorageClaim::Identity, std::vector<StorageClaim*>> claims;
};

// Never destroyed, since a cache may be a static object too.
Register& the_register() {
    static Register* const only = std::make_unique<Register>().release();
    return *only;
}

StorageClaim::Identity identity_of(const BlockDevice& device) {
    const std::optional<StorageId> storage = device.storage_id();
    return {storage ? nullptr : &device, storage.value_or(StorageId{})};
}

}  // namespace

StorageClaim::StorageClaim(const BlockDevice& device)
    : identity_(identity_of(device)), name_(device.name()) {
    const std::lock_guard lock(the_register().mutex);
    std::vector<StorageClaim*>& claims = the_register().claims[identity_];
    claims.push_back(this);
    if (claims.size() == 2) {
        StorageClaim& first = *claims.front();
        first.has_rival_ = true;
        if (first.dirty_ > 0) {
            first.has_rival_ = false;
            claims.pop_back();
            throw Error("cannot attach " + name_ + ": it is attached already, as " + first.name_ +
                        ", and has unwritten edits there; use that attachment, or detach it first");
        }
    }
    has_rival_ = claims.size() > 1;
}

void StorageClaim::give_up() noexcept {
    const std::lock_guard lock(the_register().mutex);
    const auto entry = the_register().claims.find(identity_);
    if (entry == the_register().claims.end() || std::erase(entry->second, this) == 0) {
        return;
    }
    if (entry->second.empty()) {
        the_register().claims.erase(entry);
    } else if (entry->second.size() == 1) {
        entry->second.front()->has_rival_ = false;
    }
}

void StorageClaim::refuse_edit(const std::string& block) const {
    const std::lock_guard lock(the_register().mutex);
    std::string rival;
    if (const auto entry = the_register().claims.find(identity_);
        entry != the_register().claims.end()) {
        for (const StorageClaim* claim : entry->second) {
            rival = claim == this ? rival : ", also as " + claim->name_;
        }
    }
    throw Error("cannot edit " + block + ": it is attached more than once" + rival +
                ", and each attachment would overwrite the other's edits; detach all but one");
}

}  // namespace colorlib::buffer
