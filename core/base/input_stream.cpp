#include "core/base/input_stream.h"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "core/base/log.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// What a pipe holds.
constexpr size_t fetch_bytes = 1U << 16U;
/// Enough for every signature that lies at the start, and less than any row of a log.
constexpr size_t signature_bytes = 32;
/// How long a writer gets to finish what it has begun to write.
constexpr double head_wait_s = 0.05;
/// The slowest decompressor needs about a second for this.
constexpr size_t small_file_bytes = 16U << 20U;
constexpr uint64_t most_temporary_bytes = 16ULL << 30U;

}  // namespace

InputStream::InputStream(const std::filesystem::path& path, std::stop_token stop)
    : InputStream(std::make_shared<InputFile>(path), std::move(stop)) {}

InputStream::InputStream(const std::shared_ptr<InputFile>& file, std::stop_token stop)
    : name_(file->name()), stop_(std::move(stop)) {
  (file->seekable() ? file_ : pipe_) = file;
  reader_ = [file, position = uint64_t{0}](std::span<char> bytes, const std::stop_token& halt) mutable {
    const size_t count = file->seekable() ? file->read_at(position, bytes) : file->read(bytes, halt);
    position += count;
    return count;
  };
  unpack();
}

InputStream::InputStream(std::string name, ByteReader reader, uint64_t packed_bytes, std::stop_token stop)
    : name_(std::move(name)),
      reader_(std::move(reader)),
      stop_(std::move(stop)),
      packed_bytes_(std::make_shared<uint64_t>(packed_bytes)) {
  unpack();
}

void InputStream::unpack() {
  if (!is_compressed(peek(signature_bytes))) return;
  const auto packed = std::make_shared<InputStream>(*this);
  if (!packed_bytes_) packed_bytes_ = std::make_shared<uint64_t>(0);
  const auto supply = [packed, total = packed_bytes_](std::span<char> bytes, const std::stop_token& stop) {
    const size_t count = packed->read(bytes, stop);
    if (!packed->unpacked()) *total += count;
    return count;
  };
  reader_ = [unpacker = std::make_shared<Unpacker>(name_, supply, stop_)](
                std::span<char> bytes, const std::stop_token& stop) { return unpacker->read(bytes, stop); };
  file_.reset();
  begin_ = end_ = 0;
  ended_ = false;
}

bool InputStream::fetch(const std::stop_token& stop) {
  if (ended_ || stop.stop_requested()) return false;
  if (begin_ > held()) {
    std::memmove(buffer_.data(), buffer_.data() + begin_, held());
    end_ -= std::exchange(begin_, 0);
  }
  buffer_.resize(std::max(buffer_.size(), end_ + fetch_bytes));
  const size_t count = reader_(std::span(buffer_).subspan(end_, fetch_bytes), stop);
  end_ += count;
  ended_ = count == 0 && !stop.stop_requested();
  return count > 0;
}

std::string_view InputStream::peek(size_t count) {
  while (held() < count && !ended_) {
    if (!fetch(stop_) && !ended_) throw Stopped();
  }
  return {buffer_.data() + begin_, std::min(count, held())};
}

std::string_view InputStream::head() {
  if (!live()) return peek(fetch_bytes);
  std::ignore = peek(signature_bytes);
  const double deadline_s = steady_seconds() + head_wait_s;
  for (bool more = !unpacked(); more && held() < fetch_bytes;)
    more = wait(deadline_s - steady_seconds()) && fetch(stop_);
  return peek(std::min(held(), fetch_bytes));
}

size_t InputStream::read(std::span<char> bytes, const std::stop_token& stop) {
  if (held() == 0 && !fetch(stop)) return 0;
  const size_t count = std::min(bytes.size(), held());
  std::copy_n(buffer_.data() + begin_, count, bytes.data());
  begin_ += count;
  return count;
}

std::shared_ptr<InputFile> InputStream::file() {
  if (!file_ && !live() && peek(small_file_bytes).size() < small_file_bytes)
    file_ = std::make_shared<InputFile>(InputFile::in_memory(peek(small_file_bytes), name_));
  return file_;
}

std::shared_ptr<InputFile> InputStream::whole_file() {
  if (file()) return file_;
  std::error_code error;
  const std::filesystem::path folder = std::filesystem::temp_directory_path(error);
  if (error) throw Error("{}: needs a temporary file, and TMPDIR names no folder", name_);
  std::string path = folder / "mpsense-XXXXXX";
  Descriptor temporary(mkstemp(path.data()));
  if (temporary.get() < 0)
    throw Error("{}: cannot make a temporary file in {}: {}", name_, folder.string(), last_system_error());
  unlink(path.c_str());
  log_info("{}: this kind of file is read whole before it is scanned", name_);
  OutputFile copy(Descriptor(dup(temporary.get())), fmt::format("a copy of {} in {}", name_, folder.string()));
  const uint64_t room =
      std::min<uint64_t>(most_temporary_bytes, std::filesystem::space(folder, error).available / 2);
  for (uint64_t total = 0; !peek(1).empty(); begin_ = end_) {
    total += held();
    if (unpacked()) check_expansion(name_, *packed_bytes_, total);
    if (total > room) {
      throw Error(
          "{}: a temporary copy would pass the limit of {} MB in {}; unpack or save it, and scan that file",
          name_, room >> 20U, folder.string());
    }
    copy.write(peek(held()));
  }
  return file_ = std::make_shared<InputFile>(std::move(temporary), name_);
}

}  // namespace mpsense
