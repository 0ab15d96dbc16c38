#include "runner/host/worker.hpp"

#include <linux/magic.h>
#include <poll.h>
#include <sys/vfs.h>

#include <chrono>
#include <csignal>
#include <cstring>
#include <thread>

#include "runner/host/binding.hpp"
#include "support/error.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"
#include "workloads/page_cache.hpp"

namespace corun::host {
namespace {

using Clock = std::chrono::steady_clock;

enum class Tag : std::size_t { load, start, stop, done, failed };

struct Message {
    Tag tag;
    std::string body;
};

struct Header {
    Tag tag;
    std::size_t size;
};

// Both ends are the same program, so a value travels as its bytes.
template <class T>
std::string pack(const T& value) {
    static_assert(std::is_trivially_copyable_v<T>);
    std::string bytes(sizeof value, '\0');
    std::memcpy(bytes.data(), &value, sizeof value);
    return bytes;
}

template <class T>
T unpack(const std::string& bytes) {
    T value{};
    std::memcpy(static_cast<void*>(&value), bytes.data(), std::min(sizeof value, bytes.size()));
    return value;
}

void send(const Pipe& pipe, Tag tag, const std::string& body = {}) {
    write_all(pipe.writer.get(), pack(Header{tag, body.size()}) + body, "a workload's pipe");
}

bool has_message(const Pipe& pipe, int milliseconds) {
    pollfd watch{pipe.reader.get(), POLLIN, 0};
    const bool readable = poll(&watch, 1, milliseconds) > 0;
    check_interrupt();
    return readable;
}

std::string read_exactly(const Pipe& pipe, std::size_t size) {
    std::string bytes(size, '\0');
    for (std::size_t have = 0; have < size;) {
        have += read_some(pipe.reader.get(), std::span(bytes).subspan(have), "a workload's pipe");
    }
    return bytes;
}

// Each process keeps both ends of both pipes, so there is no end of file and no broken pipe.
Message receive(const Pipe& pipe) {
    const auto header = unpack<Header>(read_exactly(pipe, sizeof(Header)));
    return {header.tag, read_exactly(pipe, header.size)};
}

/// Returns the paths that cannot be evicted.
std::string evict(const std::vector<fs::path>& paths) {
    std::vector<std::string> in_memory;
    for (const fs::path& path : paths) {
        workloads::drop_from_page_cache(path);
        struct statfs system {};
        if (statfs(path.c_str(), &system) == 0 && system.f_type == TMPFS_MAGIC) {
            in_memory.push_back(path.string());
        }
    }
    return join(in_memory, ", ");
}

struct Totals {
    double passes = 0;
    double seconds = 0;
    Counts counts;

    [[nodiscard]] Measurement mean() const {
        const auto each = [&](std::optional<double> total) {
            return total ? std::optional(*total / passes) : std::nullopt;
        };
        return {seconds / passes, each(counts[0]), each(counts[1]), each(counts[2])};
    }
};

void pass(workloads::Workload& workload, const EventSet& counters, Totals& totals) {
    workload.prepare();
    const Counts before = counters.read();
    const auto start = Clock::now();
    workload.run();
    totals.seconds += std::chrono::duration<double>(Clock::now() - start).count();
    const Counts after = counters.read();
    workload.check();
    check_interrupt();
    ++totals.passes;
    for (std::size_t at = 0; at < after.size(); ++at) {
        if (const auto count = after.at(at)) {
            auto& total = totals.counts.at(at);
            total = total.value_or(0) + *count - before.at(at).value_or(0);
        }
    }
}

[[noreturn]] void obey(const Assignment& assignment, const Pipe& orders, const Pipe& replies) {
    bind_to_cpu(assignment.cpu.id);
    bind_memory_to_node(assignment.cpu.node);
    // Before the workload exists, so that its threads and servers inherit them.
    const EventSet counters(assignment.events);
    const auto workload = workloads::make(assignment.spec, assignment.context);
    send(replies, Tag::done, evict(workload->files()));
    while (true) {
        const Message order = receive(orders);
        if (order.tag == Tag::load) {
            workload->load();
            send(replies, Tag::done);
        } else if (order.tag == Tag::start) {
            bind_to_cpu(unpack<unsigned>(order.body));
            bind_to_cpu(unpack<unsigned>(order.body), workload->server());
            Totals unmeasured;
            Totals measured;
            pass(*workload, counters, unmeasured);
            const auto end = Clock::now() + std::chrono::duration<double>(assignment.least_seconds);
            do {
                pass(*workload, counters, measured);
            } while (Clock::now() < end);
            send(replies, Tag::done, pack(measured.mean()));
            while (!has_message(orders, 0)) {
                pass(*workload, counters, unmeasured);
            }
        } else {
            send(replies, Tag::done, workload->answer());
        }
    }
}

int work(const Assignment& assignment, const Pipe& orders, const Pipe& replies) {
    catch_interrupts();
    try {
        obey(assignment, orders, replies);
    } catch (const Interrupted&) {
        return 0;
    } catch (const std::exception& error) {
        send(replies, Tag::failed, error.what());
        return 1;
    }
}

}  // namespace

Worker::Worker(const Assignment& assignment)
    : name_(workloads::display_name(assignment.spec)),
      process_([&] { return work(assignment, orders_, replies_); }) {}

Worker::~Worker() {
    using namespace std::chrono_literals;
    // Once is enough but for a signal that lands just before the worker starts to wait.
    const auto deadline = Clock::now() + 10s;
    for (auto pause = 1ms; !process_.poll() && Clock::now() < deadline;) {
        kill(process_.pid(), SIGTERM);
        std::this_thread::sleep_for(pause);
        pause = std::min(2 * pause, 200ms);
    }
}

void Worker::load() {
    send(orders_, Tag::load);
}

void Worker::start(unsigned cpu) {
    send(orders_, Tag::start, pack(cpu));
}

Measurement Worker::measurement() {
    return unpack<Measurement>(await());
}

void Worker::stop() {
    send(orders_, Tag::stop);
}

std::string Worker::await() {
    constexpr int milliseconds = 200;
    while (!has_message(replies_, milliseconds)) {
        if (const auto exit = process_.poll(); exit && !has_message(replies_, 0)) {
            fail("the workload {} {}", name_, exit->describe());
        }
    }
    Message reply = receive(replies_);
    if (reply.tag == Tag::failed) {
        throw Error(reply.body);
    }
    return std::move(reply.body);
}

}  // namespace corun::host
