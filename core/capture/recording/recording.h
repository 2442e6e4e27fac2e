#pragma once

#include <memory>
#include <vector>

#include "core/base/band.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/capture/receiver.h"
#include "core/capture/recording/sample_format.h"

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
  bool check_format = true;
};

/// A file of samples, and what is known of it.
struct Recording {
  std::shared_ptr<InputFile> data;
  std::vector<std::filesystem::path> paths;  ///< Every file that was read; the samples are in the last.
  std::vector<Segment> segments;             ///< For a pipe, one without an end.
  std::optional<SampleFormat> format;
  std::optional<double> rate_hz;
  size_t channels = 1;
  std::string container = "raw";
  std::string sigmf;  ///< The metadata, when it is SigMF.

  // From the metadata of a recording that mpsense made with a radio.
  Receiver receiver;
  std::vector<Band> bands;
};

/// The file does not say its format or rate.
class MissingFacts : public UsageError {
 public:
  using UsageError::UsageError;
};

/// Opens raw samples, WAV, RF64 or SigMF, or standard input for "-", and logs what was inferred. The result
/// has its format, its rate and every segment's centre.
[[nodiscard]] Recording open_recording(const std::filesystem::path& path, const RecordingHints& hints);

/// Throws Error when the bytes cannot be samples of the format.
void require_format(std::span<const char> bytes, SampleFormat format, const std::string& name);

}  // namespace mpsense
