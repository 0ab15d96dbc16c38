// Records to sort. A record is several independent random keys, and each sort uses the next one, so
// that it finds its input in random order without a shuffle in between.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "support/error.hpp"
#include "workloads/random.hpp"

namespace corun::workloads {

template <std::size_t Bytes>
using Record = std::array<std::uint64_t, Bytes / sizeof(std::uint64_t)>;

struct ByKey {
    std::size_t key = 0;

    template <class Record>
    bool operator()(const Record& a, const Record& b) const {
        return a[key] < b[key];
    }
};

/// Independent of the records' order, but not of the order within one.
template <class Record>
std::uint64_t checksum(std::span<Record> records) {
    std::uint64_t sum = 0;
    for (const Record& record : records) {
        std::uint64_t hash = 0;
        for (const std::uint64_t key : record) {
            hash = std::rotl(hash, 7) + key;
        }
        sum += Random::mix(hash);
    }
    return sum;
}

/// Returns their checksum.
template <class Record>
std::uint64_t fill_records(std::span<Record> records, std::uint64_t seed) {
    Random random(seed);
    for (Record& record : records) {
        std::ranges::generate(record, [&] { return random.next(); });
    }
    return checksum(records);
}

/// Non-recursive two-way mergesort, back and forth between two arrays of equal length. Returns the
/// one that holds the result.
template <class Record>
std::span<Record> merge_sort(std::span<Record> records, std::span<Record> spare, ByKey order) {
    const std::size_t count = records.size();
    Record* from = records.data();
    Record* to = spare.data();
    for (std::size_t width = 1; width < count; width *= 2) {
        for (std::size_t start = 0; start < count; start += 2 * width) {
            Record* middle = from + std::min(start + width, count);
            Record* end = from + std::min(start + 2 * width, count);
            std::merge(from + start, middle, middle, end, to + start, order);
        }
        std::swap(from, to);
    }
    return {from, count};
}

/// Throws Error, naming `sorter`, unless the records are in order and have this checksum.
template <class Record>
void check_sorted(std::span<Record> records, ByKey order, std::uint64_t sum, const char* sorter) {
    if (!std::is_sorted(records.begin(), records.end(), order)) {
        fail("{} left its records out of order", sorter);
    }
    if (checksum(records) != sum) {
        fail("{} lost or damaged a record", sorter);
    }
}

}  // namespace corun::workloads
