#include "workloads/database/cluster.hpp"

#include <fcntl.h>
#include <pwd.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "support/error.hpp"
#include "support/packages.hpp"
#include "support/paths.hpp"
#include "support/text.hpp"

namespace corun::workloads::database {
namespace {

constexpr std::chrono::milliseconds patience{10};

/// Debian keeps each major version's programs in a folder of its own, off the PATH.
std::optional<fs::path> find_programs() {
    std::optional<fs::path> newest;
    long newest_version = 0;
    std::error_code absent;
    for (const auto& entry : fs::directory_iterator("/usr/lib/postgresql", absent)) {
        const long version = std::strtol(entry.path().filename().c_str(), nullptr, 10);
        if (version > newest_version && fs::exists(entry.path() / "bin/initdb")) {
            newest_version = version;
            newest = entry.path() / "bin";
        }
    }
    if (const auto initdb = find_program("initdb"); !newest && initdb) {
        return fs::canonical(*initdb).parent_path();
    }
    return newest;
}

fs::path program(const std::string& name) {
    if (!find_programs()) {
        install_packages("postgresql");
    }
    const std::optional<fs::path> folder = find_programs();
    if (!folder) {
        fail("the database workloads need PostgreSQL; install it, and put its initdb on the PATH");
    }
    return *folder / name;
}

const passwd& nobody() {
    const passwd* user = getpwnam("nobody");
    if (user == nullptr) {
        fail(
            "PostgreSQL does not run as root, and there is no user \"nobody\"; run as another "
            "user");
    }
    return *user;
}

/// With an empty environment, since PGHOSTADDR and its like would lead to another server.
Launch launch(const std::string& name, const Fd& folder, const std::vector<std::string>& options) {
    Launch result{.argv = {"env", "-i", "LC_ALL=C", "PATH=/usr/bin:/bin", program(name)},
                  .directory = "/",
                  .inherit = {folder.get()}};
    result.argv.insert(result.argv.end(), options.begin(), options.end());
    return result;
}

/// SIGQUIT makes a server that has lost its owner end at once, yet free its shared memory.
Launch unprivileged(Launch launch) {
    std::vector<std::string> prefix{"setpriv", "--pdeathsig=SIGQUIT"};
    if (geteuid() == 0) {
        prefix.insert(prefix.end(), {fmt::format("--reuid={}", nobody().pw_uid),
                                     fmt::format("--regid={}", nobody().pw_gid), "--clear-groups"});
    }
    launch.argv.insert(launch.argv.begin(), prefix.begin(), prefix.end());
    return launch;
}

/// Only the server's user and root can enter the folder, and so reach the socket.
Fd take_over(const fs::path& folder) {
    fs::permissions(folder, fs::perms::owner_all);
    if (geteuid() == 0) {
        const std::string owner = fmt::format("{}:{}", nobody().pw_uid, nobody().pw_gid);
        output_of({.argv = {"chown", "-R", owner, "--", folder}});
    }
    return open_file(folder, O_RDONLY | O_DIRECTORY);
}

Launch server_launch(const Fd& folder, const Fd& log) {
    Launch server = launch("postgres", folder, {"-D", folder.path(), "-k", folder.path()});
    server.err = log.get();
    return unprivileged(std::move(server));
}

/// The eighth line of postmaster.pid is the server's state.
bool is_ready(const fs::path& folder) {
    try {
        const std::vector<std::string> lines = split(read_file(folder / "postmaster.pid"), '\n');
        return lines.size() >= 8 && trim(lines[7]) == "ready";
    } catch (const Error&) {
        return false;
    }
}

}  // namespace

std::string postgres_version() {
    return output_of({.argv = {program("postgres"), "--version"}});
}

void create_cluster(const fs::path& folder) {
    fs::create_directory(folder);
    const Fd handle = take_over(folder);
    output_of(unprivileged(
        launch("initdb", handle,
               {"-D", handle.path(), "--username=corun", "--auth-local=trust", "--auth-host=reject",
                "--encoding=UTF8", "--no-locale", "--no-sync", "--wal-segsize=1"})));
    write_file(folder / "postgresql.conf",
               read_file(share_path("workloads/database/sql/postgresql.conf")));
}

Server::Server(const fs::path& folder)
    : folder_(take_over(folder)), log_(memory_file()), process_(server_launch(folder_, log_)) {
    while (!is_ready(folder)) {
        if (const std::optional<Exit> exit = process_.poll()) {
            fail("PostgreSQL {} as it started:\n{}", exit->describe(),
                 last_lines(contents_of(log_), 10));
        }
        std::this_thread::sleep_for(patience);
    }
}

Server::~Server() {
    if (!process_.poll()) {
        kill(process_.pid(), SIGQUIT);
    }
    // After five seconds the server itself kills what is left of its children.
    for (int tries = 0; tries < 1000 && !process_.poll(); ++tries) {
        std::this_thread::sleep_for(patience);
    }
}

void Server::stop() {
    kill(process_.pid(), SIGINT);
    if (const Exit exit = process_.wait(); !exit.ok()) {
        fail("PostgreSQL {}:\n{}", exit.describe(), last_lines(contents_of(log_), 10));
    }
}

Launch Server::client() const {
    return launch(
        "psql", folder_,
        {"--host", folder_.path(), "--username=corun", "--dbname=postgres", "--no-psqlrc",
         "--no-password", "--quiet", "--no-align", "--tuples-only", "--set=ON_ERROR_STOP=1"});
}

}  // namespace corun::workloads::database
