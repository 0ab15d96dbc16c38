#pragma once

#include <fmt/core.h>

#include <iterator>
#include <string>
#include <string_view>

#include "workloads/database/cluster.hpp"

namespace corun::workloads::database {

/// One connection, and so one backend process, kept open through psql.
class Session {
public:
    /// Scripts find the files that they name relative to `directory`.
    explicit Session(const Server& server, const fs::path& directory = "/");

    /// Runs a psql script and returns its rows, a line each, with "|" between columns. After an
    /// error, which names `origin` and the line, the session is closed.
    std::string run(std::string_view script, std::string_view origin = "a built-in script");

    /// The first column of the one row that `query` returns.
    std::uint64_t number(std::string_view query);

private:
    Process start(const Server& server, const fs::path& directory);
    [[noreturn]] void report_failure(std::string_view origin);

    Fd script_ = memory_file();
    Fd errors_ = memory_file();
    Pipe input_ = make_pipe();
    Pipe output_ = make_pipe();
    Process client_;
};

/// Fills a table that the session's open transaction created, in batches of bounded size.
class Loader {
public:
    Loader(Session& session, std::string table) : session_(session), table_(std::move(table)) {}

    /// One row, with "|" between columns.
    template <class... Args>
    void row(fmt::format_string<Args...> format, Args&&... args) {
        fmt::format_to(std::back_inserter(rows_), format, std::forward<Args>(args)...);
        end_row();
    }

    /// Must follow the last row.
    void flush();

private:
    void end_row();

    Session& session_;
    std::string table_;
    std::string rows_;
};

/// A file of workloads/database/sql, such as "tpch/6.sql".
std::string sql_file(const fs::path& name);

}  // namespace corun::workloads::database
