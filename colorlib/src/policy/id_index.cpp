#include "invariant.hpp"

#include <colorlib/detail/id_index.hpp>
#include <colorlib/error.hpp>

namespace colorlib::detail {
namespace {

constexpr std::size_t most_slots = std::size_t{1} << 31;

// A small table is kept sparser, as an overflow costs more than the few bytes do.
std::size_t most_ids(std::size_t groups) {
    return groups * (groups <= 16384 ? 2 : 4);
}

}  // namespace

void IdIndex::add_slot() {
    if (ids_.size() == most_slots) {
        throw Error("more than " + std::to_string(most_slots) +
                    " entries at once; use a smaller cache or a shorter trace");
    }
    if (ids_.size() >= most_ids(words_.size())) {
        for (Slot slot = 0; checking && slot < ids_.size(); ++slot) {
            COLORLIB_INVARIANT(find(ids_[slot]) != no_slot, "every id is found");
        }
        rebuild(words_.size() * 2);
    }
    ids_.push_back(no_slot);
    free_ = static_cast<Slot>(ids_.size() - 1);
}

// Runs only when no slot is free, so every element of ids_ is an id.
void IdIndex::rebuild(std::size_t groups) {
    std::vector<std::uint64_t> words(groups);
    slots_ = std::vector<Slot>(groups * 8);
    words_ = std::move(words);
    mask_ = groups - 1;
    for (Slot slot = 0; slot < ids_.size(); ++slot) {
        link(slot);
    }
}

}  // namespace colorlib::detail
