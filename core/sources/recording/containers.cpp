#include "core/sources/recording/containers.h"

#include <algorithm>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/recording/file_name.h"
#include "core/sources/recording/sigmf.h"
#include "core/sources/recording/wav.h"

namespace mpsense {
namespace {

namespace fs = std::filesystem;

/// A tar's signature lies furthest in.
constexpr size_t telling_bytes = 512;
/// An iq.tar in a zip is as deep as people go.
constexpr int deepest_archive = 2;
constexpr size_t most_sidecar_bytes = 16U << 20U;

std::string extension_of(const fs::path& path) {
  return lower(path.extension().string());
}

/// Where a file lies, and so where the files that go with it are: a folder, or an archive.
class Place {
 public:
  explicit Place(std::stop_token stop, const ArchiveReader* archive = nullptr, int depth = 0)
      : stop_(std::move(stop)), archive_(archive), depth_(depth) {}

  [[nodiscard]] Recording open(InputStream input, fs::path path) const;

 private:
  [[nodiscard]] bool has(const fs::path& path) const;
  /// Opens a file that goes with the recording.
  [[nodiscard]] InputStream companion(const fs::path& path, Recording& recording) const;
  [[nodiscard]] Recording open_archive(InputStream& input) const;
  /// Returns false if the bytes are not those of a container.
  bool read_header(InputStream& input, const fs::path& path, Recording& recording) const;
  void read_raw(InputStream input, const fs::path& path, Recording& recording) const;

  std::stop_token stop_;
  const ArchiveReader* archive_;
  int depth_;
};

bool Place::has(const fs::path& path) const {
  std::error_code missing;
  return archive_ == nullptr ? fs::is_regular_file(path, missing)
                             : std::ranges::count(archive_->members(), path) > 0;
}

InputStream Place::companion(const fs::path& path, Recording& recording) const {
  if (archive_ != nullptr) return archive_->open(path);
  recording.paths.push_back(path);
  return InputStream(path, stop_);
}

/// The member that holds the samples, where the others are only notes on it.
fs::path only_recording(const ArchiveReader& archive) {
  std::vector<fs::path> members = archive.members();
  if (members.size() > 1) std::erase_if(members, is_note);
  if (members.empty()) throw Error("{}: the archive holds no recording", archive.name());
  if (members.size() > 1) {
    throw Error("{}: the archive holds {} files, such as {} and {}; unpack it, and scan one", archive.name(),
                members.size(), excerpt(members[0].string()), excerpt(members[1].string()));
  }
  return members[0];
}

Recording Place::open_archive(InputStream& input) const {  // NOLINT(misc-no-recursion): to deepest_archive
  if (depth_ == deepest_archive)
    throw Error("{}: has archives nested more than {} deep; unpack it", input.name(), deepest_archive);
  const ArchiveReader archive(input.whole_file(), stop_);
  const std::vector<fs::path> members = archive.members();
  if (std::ranges::count(members, ".sigmf-meta", extension_of) > 0) return open_sigmf(archive);
  const auto xml = std::ranges::find(members, ".xml", extension_of);
  if (xml != members.end() && is_iq_tar_xml(archive.open(*xml).head())) {
    Recording recording{.name = archive.name()};
    read_iq_tar(recording, archive.read(*xml, most_sidecar_bytes),
                [&](const std::string& name) { return archive.extent(xml->parent_path() / name); });
    return recording;
  }
  const fs::path member = only_recording(archive);
  return Place(stop_, &archive, depth_ + 1).open(archive.open(member), member);
}

bool Place::read_header(InputStream& input, const fs::path& path, Recording& recording) const {
  const std::string head(input.head());
  const auto open_beside = [&](const fs::path& other) { return companion(other, recording).whole_file(); };
  if (is_wav(head)) {
    recording.data = input.file();
    recording.data ? read_wav(recording) : read_wav(recording, input);
  } else if (is_gnuradio_header(head)) {
    const auto headers = input.whole_file();
    recording.data = extension_of(path) == ".hdr" ? open_beside(fs::path(path).replace_extension()) : headers;
    read_gnuradio(recording, *headers);
  } else if (is_iq_tar_xml(head)) {
    read_iq_tar(recording, read_all(input, most_sidecar_bytes), [&](const std::string& name) {
      const auto file = open_beside(path.parent_path() / name);
      return Extent{file, 0, file->size()};
    });
  } else if (is_sdriq(head) || is_npy(head) || is_blue(head) || is_sound_file(head)) {
    recording.data = input.whole_file();
    if (is_sdriq(head)) read_sdriq(recording);
    if (is_npy(head)) read_npy(recording);
    if (is_blue(head))
      read_blue(recording, [&] { return open_beside(fs::path(path).replace_extension(".det")); });
    if (is_sound_file(head)) read_sound_file(recording, stop_);
  } else {
    return false;
  }
  return true;
}

/// A PortaPack writes lines such as `sample_rate=500000`.
void read_portapack_notes(std::string_view bytes, Recording& recording) {
  const std::string text = lower(decode_text(bytes));
  for (const std::string_view line : split(text, "\n")) {
    const auto sides = split(line, "=");
    if (sides.size() != 2 || (sides[0] != "sample_rate" && sides[0] != "center_frequency")) continue;
    const auto value = to_number(sides[1]);
    if (!value)
      throw Error("{}: in its .TXT file, '{}' gives no number of hertz", recording.name, excerpt(line));
    (sides[0] == "sample_rate" ? recording.rate_hz : recording.segments[0].center_hz) = value;
  }
}

void Place::read_raw(InputStream input, const fs::path& path, Recording& recording) const {
  const std::string extension = extension_of(path);
  if (extension == ".wav") {
    throw Error("{}: has no WAV header; if it holds raw samples, rename it after their format, such as .cs16",
                recording.name);
  }
  if (extension == ".sigmf" || extension == ".tar")
    throw Error("{}: cannot read it as an archive; it is damaged or cut short", recording.name);
  // MATLAB's version 4 has no signature.
  if (extension == ".mat") refuse_foreign_kind("MATLAB ", recording.name);
  if (extension == ".sdriq") {
    throw Error(
        "{}: its SDRangel header is damaged, or of an early version; repair it with SDRangel's rescuesdriq",
        recording.name);
  }
  if (const fs::path detached = fs::path(path) += ".hdr";
      has(detached) && is_gnuradio_header(companion(detached, recording).head())) {
    recording.data = input.whole_file();
    read_gnuradio(recording, *companion(detached, recording).whole_file());
    return;
  }
  recording.data = input.file();
  recording.segments = {{.bytes = recording.data ? recording.data->size() : SampleStream::endless}};
  if (!recording.data) recording.stream = std::make_shared<SampleStream>(std::move(input));
  for (const char* suffix : {".TXT", ".txt"}) {
    const fs::path notes = fs::path(path).replace_extension(suffix);
    if ((extension == ".c16" || extension == ".c8") && has(notes))
      read_portapack_notes(read_all(companion(notes, recording), most_sidecar_bytes), recording);
  }
}

Recording Place::open(InputStream input, fs::path path) const {  // NOLINT(misc-no-recursion)
  if (input.peek(telling_bytes).empty())
    throw Error("{}: {}is empty", input.name(), input.live() ? "" : "the file ");
  if (is_archive(input.peek(telling_bytes))) return open_archive(input);
  path = without_packing(path);
  refuse_foreign_kind(input.head(), input.name());
  Recording recording{.name = input.name(), .inner_name = path.filename()};
  const std::shared_ptr<InputFile> plain = input.unpacked() || input.live() ? nullptr : input.file();
  if (!read_header(input, path, recording)) read_raw(std::move(input), path, recording);
  recording.in_place = plain && plain == recording.data;
  return recording;
}

}  // namespace

Recording open_container(InputStream input, const fs::path& path, const std::stop_token& stop) {
  Recording recording = Place(stop).open(std::move(input), path);
  recording.paths.push_back(path);
  recording.in_place = recording.in_place && path != "-";
  return recording;
}

uint64_t bytes_present(const InputFile& file, uint64_t offset, uint64_t declared) {
  const uint64_t left = file.size() - std::min(file.size(), offset);
  if (declared > left)
    log_warning("{}: is cut short: {} of {} bytes of samples are there", file.name(), left, declared);
  return std::min(declared, left);
}

}  // namespace mpsense
