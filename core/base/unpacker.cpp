#include "core/base/unpacker.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <charconv>
#include <clocale>
#include <vector>

#include "core/base/handle.h"
#include "core/base/log.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

using namespace std::string_view_literals;

constexpr size_t most_entries = 10'000;
/// Samples hold noise, and shrink to a tenth at best. Zeros shrink a thousandfold or more.
constexpr uint64_t greatest_expansion = 200;
/// Up to this size even zeros cost little.
constexpr uint64_t harmless_bytes = 512U << 20U;

/// libarchive gives an entry's name in the thread's locale, and gives none that the locale cannot spell.
int read_header_in_utf8(archive* reader, archive_entry** entry) {
  static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  const locale_t before = uselocale(utf8);
  const int status = archive_read_next_header(reader, entry);
  uselocale(before);
  return status;
}

/// The oldest tars have no mark, but every header holds the sum of its own bytes, in octal.
bool has_tar_checksum(std::string_view header) {
  constexpr size_t field_at = 148;
  constexpr size_t field_bytes = 8;
  const std::string_view field = trim(header.substr(field_at, field_bytes));
  unsigned stated = 0;
  const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), stated, 8);
  unsigned sum = field_bytes * ' ';
  for (size_t i = 0; i < header.size(); ++i)
    sum += i < field_at || i >= field_at + field_bytes ? uint8_t(header[i]) : 0;
  return error == std::errc() && end == field.data() + field.size() && sum == stated;
}

}  // namespace

bool is_compressed(std::string_view head) {
  const bool gzip = head.starts_with("\x1f\x8b\x08") && head.size() > 3 && uint8_t(head[3]) < 0x20;
  const bool bzip2 = head.starts_with("BZh") && head.size() >= 10 &&
                     (head.substr(4, 6) == "1AY&SY" || head.substr(4, 6) == "\x17\x72\x45\x38\x50\x90");
  // pzstd starts with a frame of four bytes that is to be skipped.
  const bool zstd = head.starts_with("\x28\xb5\x2f\xfd") || head.starts_with("\x50\x2a\x4d\x18\x04\0\0\0"sv);
  return gzip || bzip2 || zstd || head.starts_with("\xfd\x37zXZ\0"sv);
}

bool is_archive(std::string_view head) {
  return head.starts_with("PK\3\4") || head.starts_with("PK\5\6") ||
         (head.size() >= 512 && (head.substr(257, 5) == "ustar" || has_tar_checksum(head.substr(0, 512))));
}

void check_expansion(const std::string& name, uint64_t packed_bytes, uint64_t unpacked_bytes) {
  if (unpacked_bytes > harmless_bytes && unpacked_bytes / greatest_expansion > packed_bytes) {
    throw Error("{}: unpacks to over {} MB and over {} times its size, which is the limit; unpack it yourself",
                name, harmless_bytes >> 20U, greatest_expansion);
  }
}

struct Unpacker::State {
  std::string name;
  ByteReader packed;
  std::stop_token stop;
  std::shared_ptr<InputFile> file;   ///< For an archive.
  uint64_t position = 0;             ///< In the file.
  uint64_t declared_bytes = 0;       ///< Of the entries so far.
  uint64_t left_bytes = UINT64_MAX;  ///< Of the present entry.
  size_t entries = 0;
  std::vector<char> block = std::vector<char>(1U << 16U);
  std::exception_ptr failure;  ///< Kept here, since it cannot pass through C.
  Handle<archive, archive_read_free> reader{archive_read_new()};

  static la_ssize_t supply(archive* /*reader*/, void* data, const void** bytes) {
    State& state = *static_cast<State*>(data);
    try {
      *bytes = state.block.data();
      return la_ssize_t(state.packed(state.block, state.stop));
    } catch (...) {
      state.failure = std::current_exception();
      return ARCHIVE_FATAL;
    }
  }

  static la_int64_t seek(archive* /*reader*/, void* data, la_int64_t offset, int whence) {
    State& state = *static_cast<State*>(data);
    const uint64_t from_here = whence == SEEK_CUR ? state.position : 0;
    const uint64_t target = (whence == SEEK_END ? state.file->size() : from_here) + uint64_t(offset);
    if (target > state.file->size()) return ARCHIVE_FATAL;
    return la_int64_t(state.position = target);
  }

  void open() {
    archive* handle = reader.get();
    for (const auto support : {archive_read_support_filter_gzip, archive_read_support_filter_xz,
                               archive_read_support_filter_bzip2, archive_read_support_filter_zstd})
      support(handle);
    archive_read_set_read_callback(handle, supply);
    archive_read_set_callback_data(handle, this);
    if (archive_read_open1(handle) != ARCHIVE_OK) fail();
  }

  [[nodiscard]] std::string_view cause() const {
    const char* text = archive_error_string(reader.get());
    return text == nullptr ? "no cause is given" : trim(text);
  }

  /// Each decompressor has its own words for this.
  [[nodiscard]] bool cut_short() const {
    const std::string words = lower(cause());
    return words.find("truncated") != std::string::npos || words.find("no progress") != std::string::npos;
  }

  [[noreturn]] void fail() const {
    if (failure) std::rethrow_exception(failure);
    if (stop.stop_requested()) throw Stopped();
    throw Error("{}: cannot unpack it; it may be damaged or cut short ({})", name, cause());
  }
};

Unpacker::Unpacker(std::string name, ByteReader packed, const std::stop_token& stop)
    : state_(std::make_unique<State>(std::move(name), std::move(packed), stop)) {
  archive* reader = state_->reader.get();
  archive_read_support_format_raw(reader);
  archive_read_support_format_empty(reader);
  state_->open();
  archive_entry* entry = nullptr;
  const int status = archive_read_next_header(reader, &entry);
  if (status == ARCHIVE_EOF) state_->left_bytes = 0;
  if (status < ARCHIVE_WARN) state_->fail();
}

Unpacker::Unpacker(const std::shared_ptr<InputFile>& archive, const std::stop_token& stop)
    : state_(std::make_unique<State>(archive->name(), nullptr, stop, archive)) {
  state_->packed = [&state = *state_](std::span<char> bytes, const std::stop_token& halt) {
    const size_t count = halt.stop_requested() ? 0 : state.file->read_at(state.position, bytes);
    state.position += count;
    return count;
  };
  archive_read_support_format_tar(state_->reader.get());
  archive_read_support_format_zip(state_->reader.get());
  archive_read_set_seek_callback(state_->reader.get(), State::seek);
  state_->open();
}

Unpacker::~Unpacker() = default;

std::optional<Unpacker::Entry> Unpacker::next(const std::stop_token& stop) {
  State& state = *state_;
  state.stop = stop;
  archive* reader = state.reader.get();
  for (archive_entry* header = nullptr;;) {
    const int status = read_header_in_utf8(reader, &header);
    if (status < ARCHIVE_OK && status != ARCHIVE_WARN) state.fail();
    if (stop.stop_requested()) throw Stopped();
    if (status == ARCHIVE_EOF) return {};
    if (++state.entries > most_entries) throw Error("{}: has more than {} entries", state.name, most_entries);
    const char* name = archive_entry_pathname(header);
    Entry entry{name == nullptr ? "" : name, uint64_t(std::max<la_int64_t>(0, archive_entry_size(header)))};
    if (archive_entry_mtime(header) > 0) entry.modified_utc = double(archive_entry_mtime(header));
    check_expansion(state.name, state.file->size(), state.declared_bytes += entry.bytes);
    if (archive_entry_filetype(header) != AE_IFREG) continue;
    // A zip may hold more than it declares, and the limits rest on what it declares.
    state.left_bytes = archive_entry_size_is_set(header) != 0 ? entry.bytes : harmless_bytes;
    const bool tar = (archive_format(reader) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_TAR;
    if (tar && archive_filter_count(reader) == 1 && archive_entry_sparse_count(header) == 0)
      entry.offset = archive_filter_bytes(reader, 0);
    return entry;
  }
}

size_t Unpacker::read(std::span<char> bytes, const std::stop_token& stop) {
  State& state = *state_;
  if (state.left_bytes == 0) return 0;
  state.stop = stop;
  const la_ssize_t count = archive_read_data(state.reader.get(), bytes.data(), bytes.size());
  if (count >= 0 && uint64_t(count) > state.left_bytes)
    throw Error("{}: an entry is longer than the archive says; it is damaged", state.name);
  if (count >= 0) {
    state.left_bytes -= count;
    return count;
  }
  state.left_bytes = 0;
  if (stop.stop_requested()) return 0;
  if (state.file || state.failure || !state.cut_short()) state.fail();
  log_warning("{}: is cut short; reading what could be unpacked", state.name);
  return 0;
}

}  // namespace mpsense
