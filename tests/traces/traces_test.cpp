#include <zlib.h>
#include <zstd.h>

#include "analysis/traces/trace.hpp"
#include "support/text.hpp"
#include "tests/support/command.hpp"

namespace corun::traces {
namespace {

using namespace std::string_literals;
using test::Refuses;
using testing::HasSubstr;

OpenTrace open_bytes(const std::string& bytes, const TraceOptions& options = {}) {
    const TempDir folder;
    write_file(folder / "trace", bytes);
    return open_trace(folder / "trace", options);
}

/// The requests as "id:size id:size", read a few at a time.
std::string parse(const std::string& bytes, TraceOptions options = {}) {
    Names names;
    options.names = &names;
    const OpenTrace trace = open_bytes(bytes, options);
    std::vector<std::string> shown;
    std::vector<Request> batch(3);
    while (const std::size_t count = trace.requests->read(batch)) {
        for (const Request& request : std::span(batch).first(count)) {
            const std::string id =
                names.contains(request.id) ? names[request.id] : std::to_string(request.id);
            shown.push_back(trace.has_sizes ? fmt::format("{}:{}", id, request.size) : id);
        }
    }
    return join(shown, " ");
}

auto parsing(std::string bytes, TraceOptions options = {}) {
    return [bytes = std::move(bytes), options = std::move(options)] { parse(bytes, options); };
}

std::string record(std::uint32_t time, std::uint64_t id, std::uint32_t size) {
    const auto little = [](std::uint64_t value, int count) {
        std::string bytes;
        for (int byte = 0; byte < count; ++byte) {
            bytes += static_cast<char>(value >> (8 * byte));
        }
        return bytes;
    };
    return little(time, 4) + little(id, 8) + little(size, 4) + little(UINT64_MAX, 8);
}

std::string utf16(const std::string& ascii, bool big_endian) {
    std::string wide;
    for (const char letter : ascii) {
        wide += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
    }
    return wide;
}

std::string zstd(const std::string& bytes) {
    std::string packed(ZSTD_compressBound(bytes.size()), '\0');
    packed.resize(ZSTD_compress(packed.data(), packed.size(), bytes.data(), bytes.size(), 1));
    return packed;
}

std::string gzip(const std::string& bytes) {
    const TempDir folder;
    gzFile file = gzopen((folder / "packed").c_str(), "wb");
    gzwrite(file, bytes.data(), static_cast<unsigned>(bytes.size()));
    gzclose(file);
    return read_file(folder / "packed");
}

TEST(Traces, IdsMayBeZeroSixtyFourBitsOrText) {
    EXPECT_EQ(parse("0\n18446744073709551615\n18446744073709551616\n007\nmy file.txt\n-1"),
              "0 18446744073709551615 18446744073709551616 007 my file.txt -1");
    EXPECT_EQ(parse("a\nkey\nfile\n"), "a key file");
    EXPECT_EQ(parse("my a.txt\nmy b.txt\nc.txt\nmy a.txt\n"), "my a.txt my b.txt c.txt my a.txt");
    EXPECT_NE(request_for("007", nullptr).id, request_for("7", nullptr).id);
}

TEST(Traces, AnIdListMayHaveATitleAndAHeader) {
    EXPECT_EQ(parse("ID\r\n1\r\n\r\n \"2\" \r\n"), "1 2");
    EXPECT_EQ(parse("Blocks of my disk\nblock\n1\n2\n3\n"), "1 2 3");
    EXPECT_THAT(open_bytes("sector\n1\n2\n").warnings,
                testing::ElementsAre(HasSubstr("\"sector\" is taken as an id")));
    EXPECT_EQ(parse("sector\n1\n2\n", {.id_column = "sector"}), "1 2");
}

TEST(Traces, ACsvAsPeopleSaveItGivesTheCleanResult) {
    const std::string clean = "time,size,lbn\n1,512,7\n2,1024,8\n";
    const std::vector<std::string> saved{
        clean,
        "\xEF\xBB\xBF" + clean,
        "\xFF\xFE" + utf16(clean, false),
        "\xFE\xFF" + utf16(clean, true),
        utf16(clean, false),
        "time,size,lbn\r\n1,512,7\r\n2,1024,8",
        "time,size,lbn\r1,512,7\r2,1024,8\r",
        "sep=;\nTime;SIZE;Lbn\n1,5;512;7\n2,5;1024;8\n",
        "time\tsize\tlbn\n\t512\t7\n2\t1024\t8\n",
        "time  size lbn\n1      512   7\n2     1024   8\n",
        "\"time\",\"size\",\"lbn\"\n\"a,\"\"b\"\"\nc\",\"512\",\"7\"\n2, 1024.0 , 8\n",
        "\n\nDisk trace, Monday,\n,,\ntime,size,lbn,,\n\n1,512,7,,\n,,,,\n2,1024,8,,\n\n",
        "Block trace\ntime,size,lbn\n1,512,7\n2,1024,8\n",
    };
    for (const std::string& bytes : saved) {
        EXPECT_EQ(parse(bytes), "7:512 8:1024") << bytes;
    }
}

TEST(Traces, FlagsOverrideDetection) {
    const std::string table = "id,len,file\n1,512,a\n2,1024,b\n";
    EXPECT_EQ(parse(table), "1 2");
    EXPECT_THAT(open_bytes(table).warnings, testing::ElementsAre(HasSubstr("--id-column")));
    EXPECT_EQ(parse(table, {.id_column = "FILE", .size_column = "2"}), "a:512 b:1024");
    EXPECT_EQ(parse(table, {.entry_size = 9}), "1:9 2:9");
    EXPECT_EQ(parse("5:6\n7:8\n", {.delimiter = ':', .id_column = "2", .size_column = "1"}),
              "6:5 8:7");
    EXPECT_EQ(parse("x,y\n5,6\n", {.id_column = "2"}), "6");
    EXPECT_EQ(parse("5,6\n7,8\n", {.format = Format::ids}), "5,6 7,8");
    EXPECT_THAT(parsing("5,6\n7,8\n"), Refuses("--id-column"));
    EXPECT_THAT(parsing(table, {.id_column = "4"}), Refuses("it must be 1 to 3"));
    EXPECT_THAT(parsing(table, {.size_column = "x"}), Refuses("its header is \"id,len,file\""));
}

TEST(Traces, ALisLineStandsForItsBlocks) {
    EXPECT_EQ(parse("10 4 0 0\n7 0 0 1\n18446744073709551615 1 0 2\n"),
              "10:512 11:512 12:512 13:512 18446744073709551615:512");
}

TEST(Traces, BinaryRecordsAreNotMistakenForText) {
    for (const std::uint32_t time : {0U, 0xFEFFU, 0xFFFEU, 0xBFBBEFU, 0x31323334U}) {
        EXPECT_EQ(parse(record(time, UINT64_MAX, UINT32_MAX) + record(time, 0, 0)),
                  "18446744073709551615:4294967295 0:0");
    }
}

TEST(Traces, AnEmptyTraceHasNoRequests) {
    for (const std::string& bytes :
         {""s, "\n \n"s, "id,size\n"s, "\xFF\xFE"s, zstd(""), gzip("")}) {
        EXPECT_EQ(parse(bytes), "");
    }
}

TEST(Traces, CompressedAndJoinedArchivesReadAsThePlainFile) {
    std::string text;
    for (int id = 0; id < 40'000; ++id) {
        text += std::to_string(id * 7919) + '\n';
    }
    const std::string expected = parse(text + text);
    for (const auto pack : {zstd, gzip}) {
        const std::string packed = pack(text);
        EXPECT_TRUE(parse(packed + packed) == expected);
        EXPECT_EQ(parse(pack(record(1, 2, 3))), "2:3");
        EXPECT_THAT(parsing(packed.substr(0, packed.size() - 3)), Refuses("is truncated"));
    }
    EXPECT_TRUE(parse(gzip(utf16(text + text, false))) == expected);
}

TEST(Traces, AMalformedTraceNamesTheLineOrTheOffset) {
    EXPECT_THAT(parsing("id,size\n1,2\n\n3,x\n"), Refuses("line 4: the size \"x\""));
    EXPECT_THAT(parsing("id,size\n1,-2\n"), Refuses("line 2: the size \"-2\""));
    EXPECT_THAT(parsing("id;size\n1;1.000\n"), Refuses("line 2: the size \"1.000\""));
    EXPECT_THAT(parsing("id,size,op\n1,2,r\n3,4"), Refuses("line 3: \"3,4\" has 2 fields, not 3"));
    EXPECT_THAT(parsing("id,size\n1,1,024\n"), Refuses("line 2: \"1,1,024\" has 3 fields"));
    EXPECT_THAT(parsing("id,size\n,2\n"), Refuses("line 2: the id is empty"));
    EXPECT_THAT(parsing("id,size\na,2\nb,3\nTotal,5\n"),
                Refuses("line 4: this is a row of totals"));
    EXPECT_EQ(parse("id,size\na,2\ntotal,5\n"), "a:2 total:5");
    EXPECT_THAT(parsing("id,size\n\"1,2\n3,4\n"), Refuses("line 2: a quote is never closed"));
    EXPECT_THAT(parsing("id,size\n4.29E+07,2\n"),
                Refuses("line 2: the id \"4.29E+07\" was rounded"));
    EXPECT_THAT(parsing("1 1 0 0\n2 1 0 1\n3 1"), Refuses("line 3: \"3 1\" is not a .lis line"));
    EXPECT_THAT(parsing("18446744073709551615 2 0 0\n"), Refuses("line 1: its blocks run past"));
    EXPECT_THAT(parsing(record(1, 2, 3) + "\1\2"), Refuses("offset 24: the trace is truncated"));
    EXPECT_THAT(parsing(std::string(48, '\1')), Refuses("offset 0: this is neither text"));
    EXPECT_THAT(parsing("\xFF\xFE" + utf16("1\n", false) + "2"), Refuses("offset 6"));
    EXPECT_THAT(parsing("\xFD\x37zXZ\0"s), Refuses("xzcat"));
}

TEST(Traces, LimitsHoldToTheByte) {
    const std::string longest(longest_line, 'x');
    EXPECT_TRUE(parse("a\r\n" + longest + "\r\nb") == "a " + longest + " b");
    EXPECT_THAT(parsing("a\n" + longest + "x\n"), Refuses("line 2: it is longer than the limit"));
    std::vector<Request> batch(8);
    EXPECT_EQ(open_bytes("0 1048576 0 0\n").requests->read(batch), 8);
    EXPECT_THAT(parsing("0 1048577 0 0\n"), Refuses("line 1: the count is 1048577"));
}

}  // namespace
}  // namespace corun::traces
