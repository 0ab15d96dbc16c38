#include "workloads/database/session.hpp"

#include <unistd.h>

#include <array>

#include "support/error.hpp"
#include "support/number.hpp"
#include "support/paths.hpp"
#include "support/text.hpp"

namespace corun::workloads::database {
namespace {

constexpr std::string_view end_mark = "corun-end-of-script-7c1f\n";

}  // namespace

Session::Session(const Server& server, const fs::path& directory)
    : client_(start(server, directory)) {}

Process Session::start(const Server& server, const fs::path& directory) {
    // This process keeps psql's input open, so that writing to a psql that has ended is harmless.
    const Fd output = std::move(output_.writer);
    Launch psql = server.client();
    psql.directory = directory;
    psql.in = input_.reader.get();
    psql.out = output.get();
    psql.err = errors_.get();
    psql.inherit.push_back(script_.get());
    return Process(psql);
}

/// As a file of its own, a script can neither fill the pipe nor swallow the mark with an open
/// quote.
std::string Session::run(std::string_view script, std::string_view origin) {
    write_file(script_.path(), script);
    write_all(input_.writer.get(), fmt::format("\\i {}\n\\echo {}", script_.path(), end_mark),
              "psql");
    std::string rows;
    std::array<char, 4 * KiB> buffer{};
    while (!rows.ends_with(end_mark)) {
        const std::size_t got = read_some(output_.reader.get(), buffer, "psql");
        if (got == 0) {
            report_failure(origin);
        }
        rows.append(buffer.data(), got);
    }
    rows.resize(rows.size() - end_mark.size());
    return rows;
}

std::uint64_t Session::number(std::string_view query) {
    return parse_integer(run(query), query, 0, UINT64_MAX);
}

void Session::report_failure(std::string_view origin) {
    const Exit exit = client_.wait();
    const std::string said = contents_of(errors_);
    const std::string prefix = fmt::format("psql:{}:", script_.path());
    if (const std::size_t last = said.rfind(prefix); last != std::string::npos) {
        fail("{}, line {}", origin, trim(std::string_view(said).substr(last + prefix.size())));
    }
    fail("psql {} while running {}:\n{}", exit.describe(), origin, last_lines(said, 10));
}

void Loader::end_row() {
    rows_ += '\n';
    if (rows_.size() > 4 * MiB) {
        flush();
    }
}

/// Frozen rows never need hint bits, so a query that reads them writes nothing.
void Loader::flush() {
    session_.run(
        fmt::format("COPY {} FROM STDIN (FREEZE, DELIMITER '|');\n{}\\.\n", table_, rows_));
    rows_.clear();
}

std::string sql_file(const fs::path& name) {
    return read_file(share_path("workloads/database/sql") / name);
}

}  // namespace corun::workloads::database
