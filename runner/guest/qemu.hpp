// How QEMU is asked for a guest.
#pragma once

#include <string>

#include "runner/guest/guest.hpp"
#include "support/process.hpp"

namespace corun::guest {

/// "7.2.22". Throws Error if QEMU is not installed.
std::string qemu_version();

/// The value of -cpu for this version of QEMU.
std::string cpu_model(const std::string& version);

/// The version of the plugin API with which the recorder runs in this version of QEMU.
int recorder_api(const std::string& version);

/// The recorder that fits the installed QEMU's plugin API.
fs::path recorder_path();

/// That recorder, as the start of Guest::plugin.
std::string recorder_plugin();

/// The agent's port is connected to the socket `channel`; the console is standard output.
Launch qemu_launch(const Guest& guest, int channel);

}  // namespace corun::guest
