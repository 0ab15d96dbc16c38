// A private PostgreSQL server, reachable only through a socket in its own folder.
//
// PostgreSQL refuses to run as root, so for root it runs as "nobody". That user may be unable to
// reach the folder by name, and the name may be too long for a socket's. Both problems vanish when
// every program inherits a descriptor of the folder, and calls it /proc/self/fd/N.
#pragma once

#include <string>

#include "support/process.hpp"

namespace corun::workloads::database {

/// What `postgres --version` says. Installs PostgreSQL if it is missing, or throws Error.
std::string postgres_version();

/// Makes an empty cluster in the new folder `folder`. Throws Error.
void create_cluster(const fs::path& folder);

class Server {
public:
    /// Takes over the cluster in `folder`, and waits until it answers. Throws Error, with the log.
    /// The server ends with this object, or with the thread that made it.
    explicit Server(const fs::path& folder);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    /// Shuts down cleanly, so that the cluster can be copied and started again. Throws Error.
    void stop();

    /// How to start psql on this server, whatever the environment says.
    [[nodiscard]] Launch client() const;

private:
    Fd folder_;
    Fd log_;
    Process process_;
};

}  // namespace corun::workloads::database
