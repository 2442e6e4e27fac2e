#pragma once

#include "core/capture/pacer.h"
#include "core/capture/recording/file_source.h"

namespace mpsense {

struct Playback {
  double start_s = 0;
  bool loop = false;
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
  bool loop_;
  int64_t start_;
  int64_t lap_;  ///< One more than the length, so that no frame joins the end to the start.
  int64_t laps_ = 0;
  int64_t played_ = 0;
  int64_t unpaced_ = 0;  ///< The gaps that were not waited for.
  Pacer pacer_;
};

}  // namespace mpsense
