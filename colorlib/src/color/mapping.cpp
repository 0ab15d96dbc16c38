#include "color/mapping.hpp"

#include <colorlib/error.hpp>

#include <numa.h>
#include <numaif.h>
#include <sys/mman.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <string>
#include <system_error>

namespace colorlib {
namespace {

[[noreturn]] void fail(const std::string& action, const std::string& way_out) {
    throw Error("cannot " + action + ": " + std::generic_category().message(errno) + "; " +
                way_out);
}

std::byte* map(std::size_t bytes) {
    void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) {
        fail("map " + std::to_string(bytes) + " bytes", "free some memory, or raise `ulimit -v`");
    }
    return static_cast<std::byte*>(start);
}

// A kernel without huge pages refuses advice on them, and needs none.
void advise(std::span<std::byte> bytes, int advice) {
    madvise(bytes.data(), bytes.size(), advice);
}

void bind(std::span<std::byte> bytes, unsigned node) {
    const std::string name = "NUMA node " + std::to_string(node);
    if (numa_available() < 0) {
        throw Error("cannot use " + name + ": the kernel offers no NUMA policy; name no node");
    }
    if (numa_bitmask_isbitset(numa_all_nodes_ptr, node) == 0) {
        throw Error("this process has no " + name + "; `numactl --show` lists its nodes");
    }
    const std::unique_ptr<bitmask, void (*)(bitmask*)> nodes(numa_allocate_nodemask(),
                                                             numa_bitmask_free);
    numa_bitmask_setbit(nodes.get(), node);
    if (mbind(bytes.data(), bytes.size(), MPOL_BIND, nodes->maskp, nodes->size + 1, 0) != 0) {
        fail("bind memory to " + name, "name no node");
    }
}

}  // namespace

void Mapping::Unmap::operator()(std::byte* start) const noexcept {
    listener({start, bytes});
    munmap(start, bytes);
}

Mapping::Mapping(std::size_t pages, CacheTimer& timer)
    : Mapping(pages, [&timer](auto addresses) { timer.frames_dropped(addresses); }) {}

Mapping::Mapping(std::size_t pages, Listener listener, std::optional<unsigned> node)
    : start_(map(pages * page_bytes()), Unmap{pages * page_bytes(), std::move(listener)}) {
    start_.get_deleter().listener(bytes());
    advise(bytes(), MADV_NOHUGEPAGE);
    if (node) {
        bind(bytes(), *node);
    }
}

std::span<std::byte> Mapping::bytes() const noexcept {
    return {start_.get(), start_.get_deleter().bytes};
}

std::span<std::byte> Mapping::page(std::size_t index) const noexcept {
    return bytes().subspan(index * page_bytes(), page_bytes());
}

Pages Mapping::pages() const {
    Pages all(bytes().size() / page_bytes());
    for (std::size_t index = 0; index < all.size(); ++index) {
        all[index] = page(index).data();
    }
    return all;
}

void Mapping::populate() {
    for (std::size_t index = 0; index < bytes().size() / page_bytes(); ++index) {
        std::byte* const start = page(index).data();
        const auto address = reinterpret_cast<std::uintptr_t>(start);
        std::memcpy(start, &address, sizeof address);
    }
}

void Mapping::populate_huge() {
    advise(bytes(), MADV_HUGEPAGE);
    populate();
    advise(bytes(), MADV_NOHUGEPAGE);
}

void Mapping::adopt(std::size_t index, Page source) {
    // The caller gives the page away, so it is ours to write.
    auto* const from = const_cast<std::byte*>(source);
    const auto to = page(index);
    std::memcpy(from, to.data(), to.size());
    // The source stays mapped: another thread could be given a hole, and lose it to our munmap().
    constexpr int flags = MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP;
    if (mremap(from, to.size(), to.size(), flags, to.data()) == MAP_FAILED) {
        fail("remap a page", "it takes Linux 5.7 or later, and room under vm.max_map_count");
    }
}

void Mapping::keep_only(Pages kept) {
    std::sort(kept.begin(), kept.end());
    for (std::size_t index = 0; index < bytes().size() / page_bytes(); ++index) {
        if (!std::binary_search(kept.begin(), kept.end(), page(index).data())) {
            advise(page(index), MADV_DONTNEED);
        }
    }
}

}  // namespace colorlib
