#pragma once

#include <atomic>

#include "core/sources/pacer.h"
#include "core/sources/recording/file_source.h"

namespace mpsense {

struct Playback {
  double start_s = 0;
  bool loop = false;
  bool paced = true;  ///< Otherwise it comes as fast as it is read, though in a live stream's short pieces.
  std::shared_ptr<const std::atomic<bool>> paused;  ///< While this is true, the recording's time stands still.
};

/// Plays a recording in real time, as a radio would deliver it. Time counts from the place where playing
/// starts.
class Player final : public Source {
 public:
  /// The recording must have a known length.
  Player(std::unique_ptr<FileSource> file, Playback playback);

  [[nodiscard]] const StreamInfo& info() const override { return info_; }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override;
  [[nodiscard]] double utc_at(int64_t index) const override { return file_->utc_at((index + start_) % lap_); }

 private:
  std::unique_ptr<FileSource> file_;
  StreamInfo info_;
  Playback playback_;
  int64_t start_;
  int64_t lap_;  ///< One more than the length, so that no frame joins the end to the start.
  int64_t laps_ = 0;
  int64_t played_ = 0;
  int64_t unpaced_ = 0;  ///< The time that the pacer does not count: long gaps, and all before a pause.
  Pacer pacer_;
};

}  // namespace mpsense
