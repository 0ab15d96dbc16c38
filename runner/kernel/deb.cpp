#include "runner/kernel/deb.hpp"

#include <sys/utsname.h>
#include <unistd.h>

#include "runner/kernel/kbuild.hpp"
#include "runner/kernel/patch.hpp"
#include "runner/kernel/workspace.hpp"
#include "support/error.hpp"
#include "support/number.hpp"
#include "support/packages.hpp"
#include "support/process.hpp"
#include "support/progress.hpp"
#include "support/text.hpp"

namespace corun::kernel {
namespace {

std::string read_config(const fs::path& file) {
    std::string text = file.extension() == ".gz"
                           ? output_of({.argv = {"gzip", "--decompress", "--stdout", "--", file}})
                           : read_text_file(file, "kernel configuration", 4 * MiB);
    if (parse_config(text).empty()) {
        refuse("{} has no CONFIG_ lines; name a kernel configuration, such as /boot/config-*",
               file.string());
    }
    return text + "\n";
}

/// True if a Kconfig string, with its quotes, names a key that is there to be used.
bool key_is_usable(const std::string& value) {
    const std::string name = value.size() < 2 ? "" : value.substr(1, value.size() - 2);
    return name.starts_with("pkcs11:") ||
           (name.starts_with('/') && access(name.c_str(), R_OK) == 0);
}

}  // namespace

fs::path running_config() {
    utsname system{};
    uname(&system);
    fs::path installed = fmt::format("/boot/config-{}", system.release);
    if (fs::exists(installed)) {
        return installed;
    }
    if (fs::exists("/proc/config.gz")) {
        return "/proc/config.gz";
    }
    refuse("there is no {} and no /proc/config.gz; name a configuration with --config",
           installed.string());
}

std::string package_settings(std::string_view config) {
    std::string settings = "CONFIG_SRM_BUFFER=y\nCONFIG_SRM_RETENTION=y\n";
    const auto given = parse_config(config);
    // kbuild generates certs/signing_key.pem.
    for (const auto& [name, fallback] : {std::pair{"CONFIG_SYSTEM_TRUSTED_KEYS", ""},
                                         {"CONFIG_SYSTEM_REVOCATION_KEYS", ""},
                                         {"CONFIG_MODULE_SIG_KEY", "certs/signing_key.pem"}}) {
        if (given.contains(name) && !key_is_usable(given.at(name))) {
            settings += fmt::format("{}=\"{}\"\n", name, fallback);
        }
    }
    return settings;
}

std::vector<fs::path> build_packages(const Inputs& inputs, const fs::path& config,
                                     const fs::path& folder) {
    const std::string given = read_config(config);
    install_packages("kernel-deb");
    require_program("dpkg-buildpackage", "kernel-deb");

    Workspace workspace(inputs);
    const Tree tree = workspace.tree("deb", true);
    const std::string settings = package_settings(given);
    write_atomically(tree.top / ".config", given);
    tree.configure(settings);
    tree.require_srm_settings(settings);

    // kbuild writes packages beside the tree.
    for (const char* extension : {".deb", ".buildinfo", ".changes"}) {
        for (const fs::path& old : files_ending(tree.top.parent_path(), extension)) {
            fs::remove(old);
        }
    }
    say(fmt::format("building kernel packages from {}", config.string()));
    tree.make({"LOCALVERSION=-srm", "KBUILD_BUILD_HOST=localhost", "KDEB_SOURCENAME=linux-srm",
               "DEB_BUILD_PROFILES=pkg.linux-srm.nokerneldbg", "bindeb-pkg"});

    std::vector<fs::path> written;
    for (const fs::path& package : files_ending(tree.top.parent_path(), ".deb")) {
        // That one would replace the distribution's, and the patch changes nothing in it.
        if (!package.filename().native().starts_with("linux-libc-dev")) {
            write_atomically(written.emplace_back(folder / package.filename()), read_file(package));
        }
    }
    return written;
}

}  // namespace corun::kernel
