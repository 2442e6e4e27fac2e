#pragma once

#include <vector>

#include "core/base/unpacker.h"

namespace mpsense {

/// The bytes of a file or a pipe, which can be looked at before they are read. What gzip, xz, bzip2 or zstd
/// packed is known by its bytes, and unpacked. Every failure throws an Error that names the input.
class InputStream {
 public:
  /// "-" is standard input. A request to `stop` makes opening and looking throw Stopped.
  explicit InputStream(const std::filesystem::path& path, std::stop_token stop = {});
  explicit InputStream(const std::shared_ptr<InputFile>& file, std::stop_token stop = {});
  /// The bytes that `reader` unpacks from an archive of `packed_bytes`.
  InputStream(std::string name, ByteReader reader, uint64_t packed_bytes, std::stop_token stop);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Whether it comes from a pipe, where bytes may be slow to arrive.
  [[nodiscard]] bool live() const { return pipe_ != nullptr; }
  [[nodiscard]] bool unpacked() const { return packed_bytes_ != nullptr; }

  // What these return is valid until the next call.

  /// The next 64 kB; from a pipe, as much of that as arrives at once.
  [[nodiscard]] std::string_view head();
  /// The next `count` bytes, or fewer at the end.
  [[nodiscard]] std::string_view peek(size_t count);

  /// As a ByteReader. Bytes that were looked at are read too.
  size_t read(std::span<char> bytes, const std::stop_token& stop = {});

  /// How many bytes have arrived and are not yet read.
  [[nodiscard]] size_t held() const { return end_ - begin_; }
  /// Waits for more bytes, and holds them. Returns false at the end, or on `stop`.
  bool fetch(const std::stop_token& stop);
  /// Waits up to `seconds` on a pipe. Returns whether bytes, or the end, are there to fetch.
  [[nodiscard]] bool wait(double seconds) const { return !pipe_ || ended_ || pipe_->wait(seconds); }

  // These two are for a stream that has not been read from.

  /// The same bytes as a seekable file, where that costs little: they are a plain file, or they unpack to less
  /// than 16 MB. Otherwise null.
  [[nodiscard]] std::shared_ptr<InputFile> file();
  /// The same bytes as a seekable file, if need be a nameless temporary one, after which nothing is left to
  /// read. The limits for that are 16 GB, and half of the disk's free space.
  [[nodiscard]] std::shared_ptr<InputFile> whole_file();

 private:
  /// Puts an Unpacker between the reader and this, if the bytes call for one.
  void unpack();

  std::string name_;
  ByteReader reader_;
  std::stop_token stop_;
  std::shared_ptr<InputFile> file_;
  std::shared_ptr<InputFile> pipe_;
  std::shared_ptr<uint64_t> packed_bytes_;  ///< What has gone into unpacking so far.
  std::vector<char> buffer_;
  size_t begin_ = 0;
  size_t end_ = 0;
  bool ended_ = false;
};

}  // namespace mpsense
