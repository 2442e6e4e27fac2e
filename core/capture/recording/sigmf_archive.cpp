#include "core/capture/recording/sigmf_archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <unistd.h>

#include "core/base/handle.h"
#include "core/base/log.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

class ArchiveReader {
 public:
  explicit ArchiveReader(const std::filesystem::path& path) : file_(std::make_shared<InputFile>(path)) {
    if (file_->size() == 0) throw Error("{}: the file is empty", file_->name());
    archive_read_support_filter_gzip(get());
    archive_read_support_filter_xz(get());
    archive_read_support_format_tar(get());
    archive_read_support_format_zip(get());
    if (archive_read_open_filename(get(), path.c_str(), 1U << 16U) != ARCHIVE_OK) fail();
  }

  [[nodiscard]] archive* get() const { return archive_.get(); }
  [[nodiscard]] const std::shared_ptr<InputFile>& file() const { return file_; }

  /// The next entry that is a file, or null at the end.
  archive_entry* next() {
    for (archive_entry* entry = nullptr;;) {
      const int status = archive_read_next_header(get(), &entry);
      if (status == ARCHIVE_EOF) return nullptr;
      if (status < ARCHIVE_WARN) fail();
      if (archive_entry_filetype(entry) == AE_IFREG && archive_entry_pathname(entry) != nullptr) return entry;
    }
  }

  [[noreturn]] void fail() const {
    const char* why = archive_error_string(get());
    throw Error("{}: cannot read it as a SigMF archive: {}", file_->name(),
                why == nullptr ? "it is damaged" : why);
  }

 private:
  std::shared_ptr<InputFile> file_;
  Handle<archive, archive_read_free> archive_{archive_read_new()};
};

}  // namespace

std::pair<std::string, std::string> read_archived_meta(const std::filesystem::path& path) {
  ArchiveReader reader(path);
  std::pair<std::string, std::string> found;
  while (archive_entry* entry = reader.next()) {
    const std::filesystem::path name = archive_entry_pathname(entry);
    // macOS adds a "._" twin of each file.
    if (lower(name.extension().string()) != ".sigmf-meta" || name.filename().string().starts_with("._"))
      continue;
    if (!found.first.empty()) {
      log_warning("{}: holds several recordings; reading {}. Unpack it to scan another", path.string(),
                  found.first);
      break;
    }
    const auto size = size_t(archive_entry_size(entry));
    if (size > max_sigmf_meta_bytes)
      throw Error("{}: the metadata is over {} MB", path.string(), max_sigmf_meta_bytes >> 20U);
    found = {name.string(), std::string(size, '\0')};
    if (archive_read_data(reader.get(), found.second.data(), size) != la_ssize_t(size)) reader.fail();
  }
  if (found.first.empty()) throw Error("{}: the archive holds no .sigmf-meta file", path.string());
  return found;
}

std::pair<std::shared_ptr<InputFile>, Segment> open_archived_data(const std::filesystem::path& path,
                                                                  const std::string& entry) {
  ArchiveReader reader(path);
  while (archive_entry* candidate = reader.next()) {
    if (archive_entry_pathname(candidate) != entry) continue;
    const bool plain_tar = archive_filter_count(reader.get()) == 1 &&
                           (archive_format(reader.get()) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_TAR;
    if (plain_tar && archive_entry_sparse_count(candidate) == 0) {
      return {reader.file(),
              {uint64_t(archive_filter_bytes(reader.get(), 0)), uint64_t(archive_entry_size(candidate))}};
    }
    std::string name = std::filesystem::temp_directory_path() / "mpsense-XXXXXX";
    Descriptor temporary(mkstemp(name.data()));
    if (temporary.get() < 0)
      throw Error("{}: cannot unpack it in {}: {}", path.string(), name, last_system_error());
    unlink(name.c_str());
    if (archive_read_data_into_fd(reader.get(), temporary.get()) != ARCHIVE_OK) reader.fail();
    const auto file = std::make_shared<InputFile>(std::move(temporary), path.string());
    return {file, {0, file->size()}};
  }
  throw Error("{}: the archive holds no {}", path.string(), excerpt(entry));
}

}  // namespace mpsense
