#include "app/sensor/power_logs.h"

#include <algorithm>

#include "core/base/text.h"
#include "core/sources/recording/archive_reader.h"
#include "core/sources/recording/file_name.h"

namespace mpsense {
namespace {

namespace fs = std::filesystem;

/// Each member of a compressed tar is reached by unpacking all those before it.
constexpr size_t most_archived_logs = 400;

/// Whether the input starts like a log of spectra, or is named as only a log can be.
bool holds_power_log(InputStream& input, const fs::path& name) {
  const std::string extension = lower(name.extension().string());
  return starts_like_power_log(input.head()) || extension == ".csv" || extension == ".spa";
}

/// Reads the members one after another, with a line end between them.
std::function<size_t(std::span<char>)> joined_members(const ArchiveReader& archive,
                                                      std::vector<fs::path> members,
                                                      const std::stop_token& stop) {
  auto stream = std::make_shared<InputStream>(archive.open(members[0]));
  return [=, next = size_t(1)](std::span<char> bytes) mutable -> size_t {
    const size_t count = stream->read(bytes, stop);
    if (count > 0 || next == members.size() || stop.stop_requested()) return count;
    *stream = archive.open(members[next++]);
    bytes[0] = '\n';
    return 1;
  };
}

/// An archive holds a log if all else in it is notes. Dated logs, such as one for each day, are read as one.
std::optional<LogInput> find_archived_log(const ArchiveReader& archive, const fs::path& path,
                                          const std::stop_token& stop) {
  std::vector<fs::path> members = archive.members();
  // Samples and notes on them are told by their names, so that no large recording is unpacked twice.
  const auto is_recording = [](const fs::path& member) {
    return lower(member.extension().string()).starts_with(".sigmf") ||
           read_file_name(member.filename().string()).format;
  };
  if (members.size() > most_archived_logs || std::ranges::any_of(members, is_recording)) return std::nullopt;
  std::ranges::sort(members);
  std::vector<fs::path> logs;
  bool all_dated = true;
  for (const fs::path& member : members) {
    InputStream input = archive.open(member);
    if (holds_power_log(input, member)) {
      logs.push_back(member);
      all_dated = all_dated && is_rtl_power_csv(input.head());
    } else if (!is_note(member)) {
      return std::nullopt;
    }
  }
  if (logs.empty()) return std::nullopt;
  if (logs.size() > 1 && !all_dated) {
    throw Error("{}: the archive holds {} scans, such as {} and {}; unpack it, and scan one", archive.name(),
                logs.size(), excerpt(logs[0].string()), excerpt(logs[1].string()));
  }
  const std::optional<double> named_utc = read_file_name(logs[0].filename().string()).start_utc;
  return LogInput{.name = archive.name(),
                  .read = joined_members(archive, logs, stop),
                  .named_utc = named_utc ? named_utc : read_file_name(path.filename().string()).start_utc,
                  .modified_utc = archive.modified_utc(logs[0])};
}

}  // namespace

std::optional<LogInput> find_power_log(InputStream& input, const fs::path& path, const std::stop_token& stop) {
  if (is_archive(input.head())) {
    const std::shared_ptr<InputFile> file = input.whole_file();
    input = InputStream(file, stop);
    return find_archived_log(ArchiveReader(file, stop), path, stop);
  }
  if (!holds_power_log(input, input.name())) return std::nullopt;
  const auto stream = std::make_shared<InputStream>(std::move(input));
  LogInput log{.name = stream->name(),
               .read = [stream, stop](std::span<char> bytes) { return stream->read(bytes, stop); },
               .live = stream->live()};
  if (path != "-" && !log.live) {
    log.named_utc = read_file_name(path.filename().string()).start_utc;
    log.modified_utc = modified_utc(path);
    if (!stream->unpacked()) log.size = fs::file_size(path);
  }
  return log;
}

}  // namespace mpsense
