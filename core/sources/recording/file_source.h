#pragma once

#include "core/model/source.h"
#include "core/sources/recording/recording.h"

namespace mpsense {

/// Reads a recording as fast as it is asked to, and loses nothing.
class FileSource final : public Source {
 public:
  FileSource(const std::filesystem::path& path, const RecordingHints& hints);
  FileSource(Recording recording, const RecordingHints& hints);

  [[nodiscard]] const StreamInfo& info() const override { return info_; }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override;
  [[nodiscard]] double utc_at(int64_t index) const override;

  [[nodiscard]] const Recording& recording() const { return recording_; }
  [[nodiscard]] const RecordingHints& hints() const { return hints_; }
  /// For a recording of known length. The next read starts at this time, or after the gap that holds it.
  void seek(int64_t index);
  /// How many of the file's samples come before this time.
  [[nodiscard]] int64_t samples_before(int64_t index) const;

 private:
  struct Placed {
    int64_t index = 0;
    int64_t samples = 0;
    int64_t samples_before = 0;
    double utc = 0;
    bool broken = false;  ///< No hole may last from the segment before into this one.
  };

  [[nodiscard]] size_t segment_at(int64_t index) const;
  /// Lays the segments out in time.
  void place_segments();
  /// Returns the number of samples, which is 0 at the end and during a stall.
  size_t read_stream(std::span<char> bytes, const std::stop_token& stop);
  /// Copies the chosen channel out of `stored_`, without padding and with I first.
  void pick_samples(size_t samples, std::span<char> bytes) const;

  Recording recording_;
  RecordingHints hints_;
  StreamInfo info_;
  size_t frame_bytes_;
  std::vector<Placed> placed_;
  size_t segment_ = 0;
  int64_t done_ = 0;  ///< Samples read of the present segment.
  bool broken_ = false;
  std::vector<char> stored_;
  std::string part_of_frame_;
  std::optional<StallWatch> stalls_;
  int64_t stalled_ = 0;  ///< The time that a live pipe has lost, in samples.
};

}  // namespace mpsense
