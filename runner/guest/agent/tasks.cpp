// Each workload lives in a process of its own, which takes a step whenever it is told to.

#include <sched.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <chrono>
#include <list>
#include <thread>

#include "runner/guest/agent/agent.hpp"
#include "runner/guest/agent/counters.hpp"
#include "runner/guest/marker.hpp"
#include "support/error.hpp"
#include "support/process.hpp"
#include "support/text.hpp"

namespace corun::guest::agent {
namespace {

void pin_to(std::size_t cpu) {
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    if (sched_setaffinity(0, sizeof only, &only) != 0) {
        fail_errno("cannot move to the guest's CPU {}", cpu);
    }
}

/// A recording is a second or less of a machine's life, in which a large one writes nothing back.
void put_off_writeback() {
    write_file("/proc/sys/vm/dirty_ratio", "90");
    write_file("/proc/sys/vm/dirty_background_ratio", "80");
    write_file("/proc/sys/vm/dirty_writeback_centisecs", "0");
}

/// A large machine keeps the page cache out of ZONE_DMA, but a small guest does not. Each boost of
/// that zone's watermark then has kswapd skip the other zones' pages, which puts them at the young
/// end of the LRU. What stays cached, and so what is read again, would be left to chance.
void keep_the_lru_in_order() {
    write_file("/proc/sys/vm/watermark_boost_factor", "0");
}

/// Lets the kernel finish what the last step began, such as kswapd's round, since all that runs
/// during a pass is charged to that pass. A workload's own daemon may never rest, so this gives up.
void settle() {
    // kswapd naps for 100 ms before it decides that it is done.
    constexpr std::chrono::milliseconds nap(120);
    constexpr int most_naps = 25;
    for (int naps = 0; naps < most_naps; ++naps) {
        std::this_thread::sleep_for(nap);
        const std::string running_of_all = words(read_file("/proc/loadavg")).at(3);
        if (running_of_all.starts_with("1/")) {
            return;
        }
    }
}

workloads::Context context_of(const Order& order, std::size_t index) {
    workloads::Context context{.data = order.tasks[index].data,
                               .scratch = fs::path(tasks_folder) / std::to_string(index),
                               .user_data = {order.user_data.begin(), order.user_data.end()},
                               .seed = order.seed,
                               .may_change_data = true};
    fs::create_directories(context.scratch);
    return context;
}

/// The life of a task. It says when a step is done, and waits for leave to take the next.
void work(const Order& order, std::size_t index, Channel& lead) {
    const auto pause = [&] {
        lead.send(Message::ping);
        lead.receive();
    };
    pin_to(index);
    const auto workload = workloads::make(order.tasks[index].spec, context_of(order, index));
    pause();
    workload->load();
    pause();
    workload->prepare();
    pause();
    if (order.together) {
        workload->run();
    } else {
        const MeasuredPart measured;
        workload->run();
    }
    pause();
    workload->check();
    lead.send(Message::readings, encode(TaskReadings{workload->counters(), workload->answer()}));
    lead.receive();  // nothing more comes: the guest is killed, which saves tidying up
}

class TaskProcess {
public:
    TaskProcess(const Order& order, std::size_t index, std::pair<Fd, Fd> ends = socket_pair())
        : name_(workloads::display_name(order.tasks[index].spec)),
          channel_(std::move(ends.first)),
          process_([&] {
              Channel lead(std::move(ends.second));
              try {
                  work(order, index, lead);
              } catch (const std::exception& error) {
                  lead.send(Message::failure, error.what());
              }
              return 0;
          }) {}

    void start_step() { channel_.send(Message::ping); }

    std::string finish_step() {
        const std::optional<Frame> frame = channel_.receive();
        if (!frame) {
            fail("{} {}", name_, process_.wait().describe());
        }
        if (frame->type == Message::failure) {
            fail("{}: {}", name_, frame->payload);
        }
        return frame->payload;
    }

    std::string step() {
        start_step();
        return finish_step();
    }

private:
    std::string name_;
    Channel channel_;
    Process process_;
};

void step_together(std::list<TaskProcess>& tasks) {
    for (TaskProcess& task : tasks) {
        task.start_step();
    }
    for (TaskProcess& task : tasks) {
        task.finish_step();
    }
}

}  // namespace

Readings run_tasks(const Order& order) {
    utsname system{};
    uname(&system);
    Readings readings{.kernel_release = system.release};
    keep_the_lru_in_order();
    if (!order.together) {
        put_off_writeback();
    }
    std::list<TaskProcess> tasks;
    for (std::size_t index = 0; index < order.tasks.size(); ++index) {
        tasks.emplace_back(order, index).finish_step();
    }
    const Counters srm_before = srm_counters();
    const Counters guest_at_start = guest_counters();
    step_together(tasks);  // load
    step_together(tasks);  // prepare
    sync();                // or one workload would be charged with writing another's data
    const Counters guest_before = guest_counters();
    std::vector<double> blocks_read;
    if (order.together) {
        const MeasuredPart measured;
        step_together(tasks);
    } else {
        for (TaskProcess& task : tasks) {
            settle();
            const Counters before = guest_counters();
            task.step();
            blocks_read.push_back(growth(before, guest_counters())["blocks_read"]);
        }
    }
    const Counters guest_after = guest_counters();
    readings.guest = growth(guest_before, guest_after);
    readings.blocks_read = growth(guest_at_start, guest_after)["blocks_read"];
    readings.srm = growth(srm_before, srm_counters());
    for (TaskProcess& task : tasks) {
        readings.tasks.push_back(decode<TaskReadings>(task.step()));
    }
    for (std::size_t index = 0; index < blocks_read.size(); ++index) {
        readings.tasks[index].blocks_read = blocks_read[index];
    }
    return readings;
}

}  // namespace corun::guest::agent
