// Point queries on a real SQLite database, with keys from a Zipf distribution.
#include <sqlite3.h>

#include <optional>

#include "support/error.hpp"
#include "workloads/retention/zipf.hpp"

namespace corun::workloads {
namespace {

/// With its key and header a row takes a quarter of a page.
constexpr std::uint64_t payload_bytes = 1000;
constexpr std::uint64_t row_bytes = 1024;
constexpr const char* file_name = "rows.db";

template <class Handle, int (*Release)(Handle*)>
struct Releaser {
    void operator()(Handle* handle) const { Release(handle); }
};
using Statement = std::unique_ptr<sqlite3_stmt, Releaser<sqlite3_stmt, sqlite3_finalize>>;

class Database {
public:
    Database(fs::path path, int flags) : path_(std::move(path)) {
        sqlite3* opened = nullptr;
        const int status = sqlite3_open_v2(path_.c_str(), &opened, flags, nullptr);
        handle_.reset(opened);
        expect(status, SQLITE_OK);
    }

    void execute(const std::string& sql) const {
        expect(sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr), SQLITE_OK);
    }

    [[nodiscard]] Statement compile(const char* sql) const {
        sqlite3_stmt* statement = nullptr;
        expect(sqlite3_prepare_v2(handle_.get(), sql, -1, &statement, nullptr), SQLITE_OK);
        return Statement(statement);
    }

    void expect(int status, int wanted) const {
        if (status != wanted) {
            fail("SQLite, on {}: {}", path_.string(), sqlite3_errmsg(handle_.get()));
        }
    }

private:
    fs::path path_;
    std::unique_ptr<sqlite3, Releaser<sqlite3, sqlite3_close>> handle_;
};

std::uint64_t rows_of(const Spec& spec) {
    return number_of(spec, "size") / row_bytes;
}

void generate_rows(const Spec& spec, const fs::path& folder) {
    const Database database(folder / file_name, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    database.execute(fmt::format(
        "PRAGMA page_size = 4096; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;"
        "CREATE TABLE item (id INTEGER PRIMARY KEY, twin INTEGER, payload TEXT);"
        "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < {})"
        "INSERT INTO item SELECT i, i, printf('%0{}d', i) FROM n",
        rows_of(spec), payload_bytes));
}

class Sqlite final : public Workload {
public:
    Sqlite(const Spec& spec, const Context& context)
        : path_(context.data / file_name),
          rows_(rows_of(spec)),
          requests_(number_of(spec, "requests")),
          skew_(number_of(spec, "skew")),
          random_(context.seed) {}

    void load() override {
        database_.emplace(path_, SQLITE_OPEN_READONLY);
        // SQLite's own cache is scaled down with the data, or it would hide the kernel's.
        database_->execute("PRAGMA cache_size = 64; BEGIN");
        select_ = database_->compile("SELECT twin FROM item WHERE id = ?");
        zipf_.emplace(rows_, skew_, random_);
        query(requests_ / warm_up_divisor);
    }

    void run() override { query(requests_); }

    void check() override {
        if (wrong_ != 0) {
            fail(
                "SQLite returned {} wrong rows from {}; remove its folder to have it generated "
                "again",
                wrong_, path_.string());
        }
    }

    [[nodiscard]] std::vector<fs::path> files() const override { return {path_}; }

private:
    void query(std::uint64_t count) {
        for (; count > 0; --count) {
            const auto id = static_cast<sqlite3_int64>(zipf_->draw(random_));
            sqlite3_bind_int64(select_.get(), 1, id);
            database_->expect(sqlite3_step(select_.get()), SQLITE_ROW);
            wrong_ += sqlite3_column_int64(select_.get(), 0) == id ? 0 : 1;
            sqlite3_reset(select_.get());
        }
    }

    fs::path path_;
    std::uint64_t rows_;
    std::uint64_t requests_;
    std::uint64_t skew_;
    Random random_;
    std::optional<Zipf> zipf_;
    std::optional<Database> database_;
    Statement select_;
    std::uint64_t wrong_ = 0;
};

Needs sqlite_needs(const Spec& spec) {
    return {.memory_bytes = number_of(spec, "size") + 4 * MiB,
            .data_key = fmt::format("sqlite-{}", rows_of(spec))};
}

}  // namespace

Kind sqlite_kind() {
    return {
        .name = "sqlite",
        .summary = "skewed point queries on a SQLite table of 1 KiB rows",
        .settings = {size_setting("size", "of the database", 64 * KiB, 64 * GiB, "64MiB"),
                     count_setting("requests", "in a pass", 1, 1U << 30, "50000"), skew_setting()},
        .needs = sqlite_needs,
        .generate = generate_rows,
        .make = construct<Sqlite>};
}

}  // namespace corun::workloads
