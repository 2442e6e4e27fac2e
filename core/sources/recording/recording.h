#pragma once

#include <memory>
#include <vector>

#include "core/base/band.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/model/position.h"
#include "core/model/presentation.h"
#include "core/model/receiver.h"
#include "core/model/sample_format.h"
#include "core/sources/recording/sample_stream.h"

namespace mpsense {

/// Consecutive samples in a file.
struct Segment {
  uint64_t offset = 0;  ///< In bytes.
  uint64_t bytes = 0;
  std::optional<double> center_hz;
  std::optional<double> utc;
  int64_t skipped = 0;  ///< Samples that the recorder did not keep before this one.
};

/// What the user says of a recording. Each overrides what the file says.
struct RecordingHints {
  std::optional<SampleFormat> format;
  std::optional<double> rate_hz;
  std::optional<double> center_hz;
  size_t channel = 0;
  bool swap_iq = false;
  bool paired = false;  ///< Read `channel` and the one after it.
  bool check_format = true;
  bool live_pipe = false;  ///< Time passes while a pipe is empty.
  bool seekable = false;   ///< A file that could only be read in order is to be unpacked whole.
};

/// A file of samples, and what is known of it.
struct Recording {
  std::string name;                 ///< For messages.
  std::string inner_name;           ///< The name of the samples' own file, which may be in an archive.
  std::shared_ptr<InputFile> data;  ///< Seekable. It is null when there is a stream.
  std::shared_ptr<SampleStream> stream;
  std::vector<std::filesystem::path> paths;  ///< Every file that was read; the samples are in the last.
  bool in_place = false;                     ///< Whether `data` is that last file, as it lies on the disk.
  std::vector<Segment> segments;             ///< For a stream, one without an end.
  bool undated = false;                      ///< The segments' times count from an unknown moment.
  std::optional<SampleFormat> format;
  std::optional<double> rate_hz;
  size_t channels = 1;
  size_t padding_bytes = 0;  ///< After each component.
  std::string container = "raw";
  std::string sigmf;  ///< The metadata, when it is SigMF.

  // From the metadata of a recording that mpsense made with a radio.
  Receiver receiver;
  std::vector<Band> bands;
  std::optional<double> gain_db;

  // From SigMF.
  Presentation levels;
  std::optional<Position> position;

  /// What one sample of every channel takes in the file.
  [[nodiscard]] size_t frame_bytes() const {
    const SampleFormat stored = format.value_or(cf32_format);
    return (stored.width + padding_bytes) * stored.components() * channels;
  }
};

/// The file does not say its format or rate.
class MissingFacts : public UsageError {
 public:
  using UsageError::UsageError;
};

/// Opens a file of any kind in docs/files.md, or standard input for "-", and logs what was inferred. The result
/// has its format, its rate and every segment's centre. A pipe can be opened only once, so a caller that has
/// looked at the input passes it on as `opened`.
[[nodiscard]] Recording open_recording(const std::filesystem::path& path, const RecordingHints& hints,
                                       const std::stop_token& stop = {},
                                       std::optional<InputStream> opened = {});

}  // namespace mpsense
