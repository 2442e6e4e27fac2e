#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "core/base/file.h"

namespace mpsense {

/// Returns what has arrived, up to the span's size. 0 means the end, or that a stop was requested.
using ByteReader = std::function<size_t(std::span<char>, const std::stop_token&)>;

/// Whether the bytes start a stream of gzip, xz, bzip2 or zstd.
[[nodiscard]] bool is_compressed(std::string_view head);
/// Whether the bytes start a zip or a tar. A tar takes 512 of them to show.
[[nodiscard]] bool is_archive(std::string_view head);

/// Throws Error when so few bytes make so many that they can only be meant to fill a disk or to waste time.
void check_expansion(const std::string& name, uint64_t packed_bytes, uint64_t unpacked_bytes);

/// Unpacks a compressed stream or an archive. Damage throws an Error that names the input.
class Unpacker {
 public:
  struct Entry {
    std::string name;
    uint64_t bytes = 0;
    std::optional<uint64_t> offset;  ///< Where it lies in the archive's file, if it lies there as it is.
    std::optional<double> modified_utc;
  };

  /// A compressed stream. One that is cut short ends with a warning.
  Unpacker(std::string name, ByteReader packed, const std::stop_token& stop);
  /// A zip, or a tar that may be compressed, in a seekable file. `next` goes to its first file.
  Unpacker(const std::shared_ptr<InputFile>& archive, const std::stop_token& stop);
  ~Unpacker();

  /// The archive's next file, or nothing at its end. The limit is 10,000 entries.
  std::optional<Entry> next(const std::stop_token& stop);
  /// Reads on in the stream or in the archive's present file, as a ByteReader does.
  size_t read(std::span<char> bytes, const std::stop_token& stop);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace mpsense
