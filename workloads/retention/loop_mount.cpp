#include "workloads/retention/loop_mount.hpp"

#include <fcntl.h>
#include <linux/loop.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>

#include "support/error.hpp"

namespace corun::workloads {

LoopMount::LoopMount(const fs::path& image, std::string type, fs::path point)
    : type_(std::move(type)), point_(std::move(point)) {
    if (unshare(CLONE_NEWNS) != 0 ||
        ::mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) != 0) {
        fail_errno("mounting a loop device needs root; use --on lab");
    }
    const Fd backing = open_file(image, O_RDWR | O_DIRECT);
    const Fd control = open_file("/dev/loop-control", O_RDWR);
    loop_config config{.fd = static_cast<__u32>(backing.get()), .block_size = 512};
    config.info.lo_flags = LO_FLAGS_AUTOCLEAR | LO_FLAGS_DIRECT_IO;
    // Another process may take the free device first.
    for (bool attached = false; !attached;) {
        const int number = ioctl(control.get(), LOOP_CTL_GET_FREE);
        if (number < 0) {
            fail_errno("no loop device is free for {}", image.string());
        }
        device_path_ = fmt::format("/dev/loop{}", number);
        device_ = open_file(device_path_, O_RDWR);
        attached = ioctl(device_.get(), LOOP_CONFIGURE, &config) == 0;
        if (!attached && errno != EBUSY) {
            fail_errno("cannot attach {} to {}", image.string(), device_path_.string());
        }
    }
    if (ioctl(device_.get(), LOOP_GET_STATUS64, &config.info) != 0 ||
        (config.info.lo_flags & LO_FLAGS_DIRECT_IO) == 0) {
        fail("the disk under {} has no direct I/O of 512-byte sectors; use --on lab",
             image.string());
    }
    fs::create_directory(point_);
    mount();
}

LoopMount::~LoopMount() {
    umount2(point_.c_str(), MNT_DETACH);
}

void LoopMount::remount() const {
    if (umount(point_.c_str()) != 0 || ioctl(device_.get(), BLKFLSBUF) != 0) {
        fail_errno("cannot unmount and flush {}", device_path_.string());
    }
    mount();
}

void LoopMount::mount() const {
    if (::mount(device_path_.c_str(), point_.c_str(), type_.c_str(), MS_NOATIME, nullptr) != 0) {
        fail_errno("cannot mount {} as {}", device_path_.string(), type_);
    }
}

}  // namespace corun::workloads
