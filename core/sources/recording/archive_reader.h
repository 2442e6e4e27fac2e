#pragma once

#include "core/base/input_stream.h"

namespace mpsense {

/// Some bytes of a seekable file.
struct Extent {
  std::shared_ptr<InputFile> file;
  uint64_t offset = 0;
  uint64_t bytes = 0;
};

/// The files in a zip or a tar.
class ArchiveReader {
 public:
  ArchiveReader(std::shared_ptr<InputFile> file, std::stop_token stop);

  [[nodiscard]] const std::string& name() const { return file_->name(); }
  /// Without the hidden twins that macOS adds.
  [[nodiscard]] std::vector<std::filesystem::path> members() const;

  // These throw Error when there is no such member.

  [[nodiscard]] InputStream open(const std::filesystem::path& member) const;
  [[nodiscard]] std::optional<double> modified_utc(const std::filesystem::path& member) const {
    return entries_[place_of(member)].modified_utc;
  }
  /// A plain tar is read in place, and anything else is unpacked into a nameless temporary file.
  [[nodiscard]] Extent extent(const std::filesystem::path& member) const;
  /// Throws Error when the member is longer than `limit_bytes`.
  [[nodiscard]] std::string read(const std::filesystem::path& member, size_t limit_bytes) const;

 private:
  [[nodiscard]] size_t place_of(const std::filesystem::path& member) const;

  std::shared_ptr<InputFile> file_;
  std::stop_token stop_;
  std::vector<Unpacker::Entry> entries_;
};

/// Whether a file is named as notes on a recording are, or pictures of it.
[[nodiscard]] bool is_note(const std::filesystem::path& member);

/// All that is left of a stream. Throws Error when that is longer than `limit_bytes`.
[[nodiscard]] std::string read_all(InputStream input, size_t limit_bytes);

}  // namespace mpsense
