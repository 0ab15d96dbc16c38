// Compressed files and archives, through libarchive. Everything is streamed, so pipes work too.
#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <array>
#include <clocale>
#include <optional>

#include "analysis/traces/decode.hpp"
#include "support/error.hpp"
#include "support/text.hpp"
#include "support/unicode.hpp"

namespace corun::traces {
namespace {

using namespace std::string_view_literals;

struct Packing {
    const char* name;
    std::size_t magic_at;
    std::string_view magic;
    int (*enable)(archive*);
};

constexpr auto compressions = std::to_array<Packing>({
    {"xz", 0, "\xFD\x37zXZ\0"sv, archive_read_support_filter_xz},
    {"lz4", 0, "\x04\x22\x4D\x18", archive_read_support_filter_lz4},
    // After "BZh" and a digit: a first block, or the end of an empty file.
    {"bzip2", 4, "1AY&SY", archive_read_support_filter_bzip2},
    {"bzip2", 4, "\x17\x72\x45\x38\x50\x90", archive_read_support_filter_bzip2},
});

constexpr auto containers = std::to_array<Packing>({
    {"zip", 0, "PK\x03\x04", archive_read_support_format_zip_streamable},
    {"tar", 257, "ustar\0"sv, archive_read_support_format_tar},
    {"tar", 257, "ustar  \0"sv, archive_read_support_format_tar},
});

const Packing* find_packing(Input& input, std::span<const Packing> known) {
    const std::string_view head = input.peek(512);
    const auto found = std::ranges::find_if(known, [&](const Packing& packing) {
        return head.substr(std::min(packing.magic_at, head.size())).starts_with(packing.magic);
    });
    return found == known.end() ? nullptr : &*found;
}

/// libarchive gives names in the thread's locale, and has none for those that do not fit it.
class Utf8Locale {
public:
    Utf8Locale() = default;
    Utf8Locale(const Utf8Locale&) = delete;
    Utf8Locale& operator=(const Utf8Locale&) = delete;
    ~Utf8Locale() {
        uselocale(before_);
        if (locale_ != nullptr) {
            freelocale(locale_);
        }
    }

private:
    locale_t locale_ = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    locale_t before_ = uselocale(locale_);
};

/// libarchive, reading from an Input. A compressed file is an archive of one nameless file.
class Archive {
public:
    Archive(Input input, const Packing& packing, bool is_container)
        : input_(std::move(input)), format_(packing.name) {
        if (!archive_) {
            throw std::bad_alloc();
        }
        packing.enable(archive_.get());
        if (!is_container) {
            archive_read_support_format_raw(archive_.get());
            archive_read_support_format_empty(archive_.get());
        }
        if (archive_read_open(archive_.get(), this, nullptr, supply, nullptr) != ARCHIVE_OK) {
            raise();
        }
        if (!is_container && archive_filter_count(archive_.get()) < 2) {
            refuse_damaged(name(), format_, "its header is not valid");
        }
    }
    Archive(const Archive&) = delete;
    Archive& operator=(const Archive&) = delete;

    /// Moves to the next regular file that may hold data, and gives its name.
    std::optional<std::string> next_file() {
        const Utf8Locale locale;
        while (true) {
            archive_entry* entry = nullptr;
            const int status = archive_read_next_header(archive_.get(), &entry);
            if (status == ARCHIVE_EOF) {
                return std::nullopt;
            }
            if (status != ARCHIVE_OK && status != ARCHIVE_WARN) {
                raise();
            }
            const char* path = archive_entry_pathname(entry);
            const bool empty =
                archive_entry_size_is_set(entry) != 0 && archive_entry_size(entry) == 0;
            if (archive_entry_filetype(entry) == AE_IFREG && !empty) {
                encrypted_ = archive_entry_is_encrypted(entry) != 0;
                return fs::path(path != nullptr ? path : "?").lexically_normal().string();
            }
        }
    }

    /// A wrong checksum is only a warning to libarchive, but an error here.
    std::size_t read(std::span<char> out) {
        if (encrypted_) {
            refuse("{} is encrypted; unpack it", name());
        }
        const la_ssize_t count = archive_read_data(archive_.get(), out.data(), out.size());
        if (count < 0) {
            raise();
        }
        return static_cast<std::size_t>(count);
    }

    /// Reads the input to its end, which is where a compressed one has its checksum. Returns how
    /// many bytes libarchive did not use.
    std::uint64_t drain() {
        while (!next_block().empty()) {
        }
        return input_.offset() -
               static_cast<std::uint64_t>(archive_filter_bytes(archive_.get(), -1));
    }

    [[nodiscard]] const std::string& name() const { return input_.name(); }
    [[nodiscard]] const char* format() const { return format_; }

private:
    std::string_view next_block() {
        input_.consume(std::exchange(lent_, 0));
        const std::string_view block = input_.peek(1);
        lent_ = block.size();
        return block;
    }

    // An exception must not pass through C code, so it waits in `thrown_`.
    static la_ssize_t supply(archive* /*handle*/, void* owner, const void** bytes) noexcept {
        auto& self = *static_cast<Archive*>(owner);
        try {
            const std::string_view block = self.next_block();
            *bytes = block.data();
            return static_cast<la_ssize_t>(block.size());
        } catch (...) {
            self.thrown_ = std::current_exception();
            return ARCHIVE_FATAL;
        }
    }

    [[noreturn]] void raise() const {
        if (thrown_) {
            std::rethrow_exception(thrown_);
        }
        if (archive_errno(archive_.get()) == ENOMEM) {
            throw std::bad_alloc();
        }
        const char* cause = archive_error_string(archive_.get());
        refuse_damaged(name(), format_,
                       printable(trim(cause != nullptr ? cause : "it ends early")));
    }

    Input input_;
    const char* format_;
    std::size_t lent_ = 0;
    bool encrypted_ = false;
    std::exception_ptr thrown_;
    std::unique_ptr<archive, decltype(&archive_read_free)> archive_{archive_read_new(),
                                                                    archive_read_free};
};

class Decompressed final : public ByteSource {
public:
    Decompressed(Input input, const Packing& packing)
        : archive_(std::move(input), packing, false), has_data_(archive_.next_file()) {}

    std::size_t read(std::span<char> out) override {
        const std::size_t count = has_data_ ? archive_.read(out) : 0;
        // Parallel compressors join many streams. libarchive ends quietly at a damaged one.
        if (count == 0 && archive_.drain() > 0) {
            refuse_damaged(archive_.name(), archive_.format(), "other bytes follow its end");
        }
        return count;
    }

private:
    Archive archive_;
    bool has_data_;
};

Input decompress(Input input, std::vector<std::string>& steps) {
    constexpr int most_layers = 3;
    for (int layer = 0; layer < most_layers; ++layer) {
        const Packing* packing = find_packing(input, compressions);
        const std::string_view head = input.peek(4);
        std::string name = input.name();
        std::unique_ptr<ByteSource> source;
        // The second magic is that of the skippable frame that pzstd starts with.
        if (head.starts_with("\x28\xB5\x2F\xFD") || head.starts_with("\x50\x2A\x4D\x18")) {
            steps.emplace_back("zstd");
            source = from_zstd(std::move(input));
        } else if (head.starts_with("\x1F\x8B\x08")) {
            steps.emplace_back("gzip");
            source = from_gzip(std::move(input));
        } else if (packing != nullptr) {
            steps.emplace_back(packing->name);
            source = std::make_unique<Decompressed>(std::move(input), *packing);
        } else {
            break;
        }
        input = Input(std::move(source), std::move(name));
    }
    return input;
}

/// What comes with a published trace, or with anything packed on a Mac.
bool is_paperwork(const fs::path& path) {
    const std::string name = lower(path.filename().string());
    constexpr auto starts = std::to_array<std::string_view>(
        {".", "readme", "license", "licence", "copying", "disclaimer", "md5", "sha256"});
    constexpr auto ends = std::to_array<std::string_view>({".md", ".md5", ".sha256", ".pdf"});
    return std::ranges::any_of(starts, [&](auto start) { return name.starts_with(start); }) ||
           std::ranges::any_of(ends, [&](auto end) { return name.ends_with(end); });
}

/// Finds the one file of an archive that is meant.
class Member final : public ByteSource {
public:
    Member(Input input, const Packing& packing, const std::string& wanted)
        : archive_(std::move(input), packing, true),
          wanted_(fs::path(wanted).lexically_normal().string()) {
        std::vector<std::string> others;
        const auto found = next_match(others);
        if (!found && wanted_.empty()) {
            refuse("{} holds no trace{}", archive_.name(),
                   others.empty() ? "" : "; --member can name one of " + listed(others));
        }
        if (!found) {
            refuse("--member: {} holds no file \"{}\" with data; it has {}", archive_.name(),
                   printable(wanted_), others.empty() ? "none" : listed(others));
        }
        path_ = *found;
    }

    std::size_t read(std::span<char> out) override {
        const std::size_t count = archive_.read(out);
        if (count == 0) {
            require_no_other();
            archive_.drain();
        }
        return count;
    }

    /// Passes over the rest of the archive.
    void require_no_other() {
        std::vector<std::string> traces{path_};
        std::vector<std::string> others;
        while (traces.size() <= most_listed) {
            const auto another = next_match(others);
            if (!another) {
                break;
            }
            traces.push_back(*another);
        }
        if (traces.size() > 1 && !wanted_.empty()) {
            refuse("{} holds several files named {}; unpack it", archive_.name(), listed({path_}));
        }
        if (traces.size() > 1) {
            refuse("{} holds several traces; choose one with --member: {}", archive_.name(),
                   listed(traces));
        }
    }

    [[nodiscard]] std::string name() const { return archive_.name() + ':' + printable(path_); }

private:
    static constexpr std::size_t most_listed = 8;

    static std::string listed(const std::vector<std::string>& paths) {
        std::vector<std::string> shown;
        for (const std::string& path : paths) {
            shown.push_back(shown.size() < most_listed ? shell_quote(printable(path)) : "and more");
        }
        return join(shown, ", ");
    }

    std::optional<std::string> next_match(std::vector<std::string>& others) {
        while (auto path = archive_.next_file()) {
            if (path == "[Content_Types].xml" || path == "mimetype" || path->starts_with("xl/")) {
                refuse("{} is a workbook; save it as CSV", archive_.name());
            }
            if (wanted_.empty() ? !is_paperwork(*path) : path == wanted_) {
                return path;
            }
            if (others.size() <= most_listed) {
                others.push_back(*path);
            }
        }
        return std::nullopt;
    }

    Archive archive_;
    std::string wanted_;
    std::string path_;
};

}  // namespace

Input unpack(const fs::path& path, const std::string& member, std::vector<std::string>& steps) {
    Input input = decompress(Input::open(path), steps);
    const Packing* container = find_packing(input, containers);
    if (container == nullptr) {
        if (!member.empty()) {
            refuse("{} is no tar or zip archive; leave out --member", input.name());
        }
        return input;
    }
    // A file can be looked through first, which spares a whole replay before the question.
    if (std::error_code ignored;
        member.empty() && path != "-" && fs::is_regular_file(path, ignored)) {
        Member(std::move(input), *container, member).require_no_other();
        steps.clear();
        input = decompress(Input::open(path), steps);
    }
    steps.emplace_back(container->name);
    auto source = std::make_unique<Member>(std::move(input), *container, member);
    std::string name = source->name();
    input = decompress({std::move(source), std::move(name)}, steps);
    if (const Packing* inner = find_packing(input, containers)) {
        refuse("{} is itself a {} archive; unpack the outer one", input.name(), inner->name);
    }
    return input;
}

void refuse_damaged(std::string_view place, std::string_view format, std::string_view cause) {
    refuse("{}: the {} data is truncated or damaged ({}); fetch or compress it again", place,
           format, cause);
}

}  // namespace corun::traces
