#include "workloads/database/query.hpp"

#include <algorithm>

#include "support/error.hpp"
#include "support/hash.hpp"
#include "support/paths.hpp"
#include "support/text.hpp"
#include "workloads/page_cache.hpp"

namespace corun::workloads::database {
namespace {

/// Part of every data key: change it with the generators.
constexpr std::string_view data_version = "1";
constexpr std::string_view cluster_name = "cluster";

std::string digest(const std::string& rows) {
    return fmt::format("{} rows, hash {}", std::ranges::count(rows, '\n'),
                       Fingerprint().add(rows).hex());
}

class RepeatedQuery final : public Workload {
public:
    RepeatedQuery(Query query, const Context& context)
        : query_(std::move(query)),
          original_(context.data / cluster_name),
          cluster_(context.may_change_data ? original_ : context.scratch / cluster_name) {}

    void load() override {
        if (cluster_ != original_) {
            // The pages that the copy leaves behind have the colors of its order, not the query's.
            output_of({.argv = {"cp", "-R", "--", original_, cluster_}});
            drop_from_page_cache(cluster_);
        }
        session_ = std::make_unique<Session>(server_.emplace(cluster_), query_.directory);
        backend_ = static_cast<pid_t>(session_->number("SELECT pg_backend_pid()"));
        if (query_.shape) {
            plan_ = session_->run("EXPLAIN (ANALYZE, TIMING OFF, COSTS OFF)\n" + query_.text);
            check_plan(plan_, *query_.shape, query_.origin);
        } else {
            run();
        }
        expected_ = query_.expected.value_or(rows_);
    }

    void prepare() override { rows_.clear(); }

    void run() override { rows_ = session_->run(query_.text, query_.origin); }

    void check() override {
        if (!query_.varies && rows_ != expected_) {
            fail("{} answered {}, instead of {}{}", query_.origin, digest(rows_), digest(expected_),
                 query_.expected ? "" : "; if its rows may change, add answer=any");
        }
    }

    [[nodiscard]] Counters counters() const override {
        Counters counters{{"rows", static_cast<double>(std::ranges::count(rows_, '\n'))}};
        if (query_.shape) {
            counters["hash_table_bytes"] = static_cast<double>(hash_table_bytes(plan_));
        }
        return counters;
    }

    [[nodiscard]] std::vector<fs::path> files() const override { return {cluster_ / "base"}; }
    [[nodiscard]] std::string answer() const override { return query_.varies ? "" : digest(rows_); }
    [[nodiscard]] pid_t server() const override { return backend_; }

private:
    Query query_;
    fs::path original_;
    fs::path cluster_;
    std::optional<Server> server_;
    std::unique_ptr<Session> session_;
    pid_t backend_ = 0;
    std::string plan_;
    std::string expected_;
    std::string rows_;
};

}  // namespace

std::unique_ptr<Workload> make_query(Query query, const Context& context) {
    return std::make_unique<RepeatedQuery>(std::move(query), context);
}

void generate_database(const fs::path& folder, const std::function<void(Session&)>& fill,
                       const fs::path& directory) {
    create_cluster(folder / cluster_name);
    Server server(folder / cluster_name);
    Session session(server, directory);
    fill(session);
    session.run("VACUUM (FREEZE, ANALYZE)");
    server.stop();
}

Needs database_needs(const std::string& name, std::uint64_t bytes, const std::string& inputs) {
    // The server's programs, catalogs, buffers and hash tables.
    constexpr std::uint64_t server_bytes = 96 * MiB;
    Fingerprint key;
    key.add(data_version).add(inputs).add(postgres_version());
    key.add_contents(share_path("workloads/database/sql"));
    return {.memory_bytes = bytes + server_bytes,
            .written_bytes = bytes + server_bytes,
            .data_key = name + "-" + key.hex()};
}

Setting database_seed() {
    return count_setting("seed", "of the data", 0, UINT32_MAX, "1");
}

}  // namespace corun::workloads::database
