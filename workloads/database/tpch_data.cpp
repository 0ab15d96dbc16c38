#include "workloads/database/tpch_data.hpp"

#include <algorithm>
#include <array>
#include <chrono>

#include "workloads/random.hpp"

namespace corun::workloads::database {
namespace {

namespace chrono = std::chrono;
using namespace std::chrono_literals;

constexpr chrono::sys_days first_day = 1992y / 1 / 1;
constexpr auto today = std::uint64_t{(chrono::sys_days(1995y / 6 / 17) - first_day).count()};
constexpr auto last_day = std::uint64_t{(chrono::sys_days(1998y / 12 / 31) - first_day).count()};

constexpr std::array segments{"AUTOMOBILE", "BUILDING", "FURNITURE", "MACHINERY", "HOUSEHOLD"};
constexpr std::array priorities{"1-URGENT", "2-HIGH", "3-MEDIUM", "4-NOT SPECIFIED", "5-LOW"};
constexpr std::array instructions{"DELIVER IN PERSON", "COLLECT COD", "NONE", "TAKE BACK RETURN"};
constexpr std::array modes{"REG AIR", "AIR", "RAIL", "SHIP", "TRUCK", "MAIL", "FOB"};
constexpr std::array grades{"STANDARD", "SMALL", "MEDIUM", "LARGE", "ECONOMY", "PROMO"};
constexpr std::array finishes{"ANODIZED", "BURNISHED", "PLATED", "POLISHED", "BRUSHED"};
constexpr std::array metals{"TIN", "NICKEL", "BRASS", "STEEL", "COPPER"};
constexpr std::array package_sizes{"SM", "LG", "MED", "JUMBO", "WRAP"};
constexpr std::array packages{"CASE", "BOX", "BAG", "JAR", "PKG", "PACK", "CAN", "DRUM"};
constexpr std::array vocabulary{"amber",  "slate",   "olive", "crates",  "ledgers", "parcels",
                                "arrive", "wait",    "tally", "slowly",  "often",   "beside",
                                "early",  "overdue", "spare", "against", "the",     "final"};

std::string money(std::int64_t cents) {
    const std::int64_t size = std::abs(cents);
    return fmt::format("{}{}.{:02}", cents < 0 ? "-" : "", size / 100, size % 100);
}

std::int64_t retail_cents(std::uint64_t part) {
    return static_cast<std::int64_t>(90'000 + part / 10 % 20'001 + 100 * (part % 1000));
}

/// A row's random columns are drawn one statement at a time, or within braces: the order in which
/// a call's arguments are evaluated depends on the compiler.
class Generator {
public:
    Generator(Session& session, std::uint64_t suppliers, std::uint64_t seed)
        : session_(session), suppliers_(suppliers), random_(seed) {
        while (prose_.size() < 1 << 20) {
            prose_.append(random_.pick(vocabulary)).append(" ");
        }
        for (chrono::sys_days day = first_day; dates_.size() <= last_day; day += chrono::days(1)) {
            const chrono::year_month_day date(day);
            dates_.push_back(fmt::format("{}-{:02}-{:02}", static_cast<int>(date.year()),
                                         static_cast<unsigned>(date.month()),
                                         static_cast<unsigned>(date.day())));
        }
    }

    void load_suppliers() {
        Loader table(session_, "supplier");
        for (std::uint64_t key = 1; key <= suppliers_; ++key) {
            const std::string who = party();
            table.row("{0}|Supplier#{0:09}|{1}|{2}", key, who, text(25, 100));
        }
        table.flush();
    }

    void load_customers() {
        Loader table(session_, "customer");
        for (std::uint64_t key = 1; key <= customers(); ++key) {
            const std::string who = party();
            const char* segment = random_.pick(segments);
            table.row("{0}|Customer#{0:09}|{1}|{2}|{3}", key, who, segment, text(29, 116));
        }
        table.flush();
    }

    void load_parts() {
        Loader table(session_, "part");
        Loader supplies(session_, "partsupp");
        for (std::uint64_t key = 1; key <= parts(); ++key) {
            const std::array numbers{random_.between(1, 5), random_.between(1, 5),
                                     random_.between(1, 50)};
            const std::array words{random_.pick(grades), random_.pick(finishes),
                                   random_.pick(metals), random_.pick(package_sizes),
                                   random_.pick(packages)};
            const std::string_view name = text(25, 40);
            table.row("{}|{}|Manufacturer#{}|Brand#{}{}|{} {} {}|{}|{} {}|{}|{}", key, name,
                      numbers[0], numbers[0], numbers[1], words[0], words[1], words[2], numbers[2],
                      words[3], words[4], money(retail_cents(key)), text(5, 22));
            for (std::uint64_t choice = 0; choice < 4; ++choice) {
                const std::array stock{between(1, 9999), between(100, 100'000)};
                supplies.row("{}|{}|{}|{}|{}", key, supplier_of(key, choice), stock[0],
                             money(stock[1]), text(49, 198));
            }
        }
        table.flush();
        supplies.flush();
    }

    void load_orders() {
        Loader table(session_, "orders");
        Loader lines(session_, "lineitem");
        for (std::uint64_t index = 0; index < 10 * customers(); ++index) {
            // Only the first 8 keys of every 32 are used.
            Order order{.key = index / 8 * 32 + index % 8 + 1,
                        .day = random_.below(last_day - 150)};
            for (std::uint64_t left = random_.between(1, 7); left > 0; --left) {
                add_line(order, lines);
            }
            const char status = order.open == 0 ? 'F' : order.open == order.lines ? 'O' : 'P';
            const std::array who{buyer(), random_.between(1, suppliers_ / 10 + 1)};
            const char* priority = random_.pick(priorities);
            table.row("{}|{}|{}|{}|{}|{}|Clerk#{:09}|0|{}", order.key, who[0], status,
                      money(order.cents), dates_[order.day], priority, who[1], text(19, 78));
        }
        table.flush();
        lines.flush();
    }

private:
    struct Order {
        std::uint64_t key = 0;
        std::uint64_t day = 0;
        std::int64_t cents = 0;
        int lines = 0;
        int open = 0;
    };

    void add_line(Order& order, Loader& table) {
        const std::uint64_t part = random_.between(1, parts());
        const std::uint64_t supplier = supplier_of(part, random_.below(4));
        const auto [quantity, discount, tax] =
            std::array{between(1, 50), between(0, 10), between(0, 8)};
        const std::uint64_t shipped = order.day + random_.between(1, 121);
        const std::uint64_t promised = order.day + random_.between(30, 90);
        const std::uint64_t received = shipped + random_.between(1, 30);
        const char returned = received > today ? 'N' : random_.pick(std::string_view("RA"));
        const std::array how{random_.pick(instructions), random_.pick(modes)};
        const std::int64_t cents = quantity * retail_cents(part);
        order.cents += cents * (100 - discount) * (100 + tax) / 10'000;
        order.open += shipped > today ? 1 : 0;
        ++order.lines;
        table.row("{}|{}|{}|{}|{}|{}|{}|{}|{}|{}|{}|{}|{}|{}|{}|{}", order.key, part, supplier,
                  order.lines, quantity, money(cents), money(discount), money(tax), returned,
                  shipped > today ? 'O' : 'F', dates_[shipped], dates_[promised], dates_[received],
                  how[0], how[1], text(10, 43));
    }

    [[nodiscard]] std::uint64_t parts() const { return 20 * suppliers_; }
    [[nodiscard]] std::uint64_t customers() const { return 15 * suppliers_; }

    /// The specification's formula would repeat a supplier if there are fewer than 240; the modulus
    /// prevents that, and changes nothing above.
    [[nodiscard]] std::uint64_t supplier_of(std::uint64_t part, std::uint64_t choice) const {
        const std::uint64_t skew =
            (part - 1) / suppliers_ % std::max<std::uint64_t>(suppliers_ / 12, 1);
        return (part + choice * (suppliers_ / 4 + skew)) % suppliers_ + 1;
    }

    /// Every third customer orders nothing.
    std::uint64_t buyer() {
        const std::uint64_t index = random_.below(customers() / 3 * 2);
        return index / 2 * 3 + index % 2 + 1;
    }

    /// The address, nation, phone number and balance of a supplier or a customer.
    std::string party() {
        const std::array numbers{between(0, 24), between(100, 999), between(100, 999),
                                 between(1000, 9999), between(-99'999, 999'999)};
        return fmt::format("{}|{}|{}-{}-{}-{}|{}", text(10, 40), numbers[0], numbers[0] + 10,
                           numbers[1], numbers[2], numbers[3], money(numbers[4]));
    }

    std::int64_t between(std::int64_t low, std::int64_t high) {
        return low + static_cast<std::int64_t>(random_.below(high - low + 1));
    }

    std::string_view text(std::size_t shortest, std::size_t longest) {
        const std::size_t start = random_.below(prose_.size() - longest);
        return std::string_view(prose_).substr(start, random_.between(shortest, longest));
    }

    Session& session_;
    std::uint64_t suppliers_;
    Random random_;
    std::string prose_;
    std::vector<std::string> dates_;
};

}  // namespace

void load_tpch(Session& session, std::uint64_t suppliers, std::uint64_t seed) {
    session.run("BEGIN;\n" + sql_file("tpch/schema.sql"));
    Generator generator(session, suppliers, seed);
    generator.load_suppliers();
    generator.load_customers();
    generator.load_parts();
    generator.load_orders();
    session.run(sql_file("tpch/keys.sql") + "COMMIT;");
}

}  // namespace corun::workloads::database
