#pragma once

#include "core/model/source.h"
#include "core/sources/radio/band_plan.h"

namespace mpsense {

class Capture;

/// A radio's samples, from its capture thread. It never ends: while the radio is away, time passes with a
/// fault.
class RadioSource final : public Source {
 public:
  /// Opens and tunes the radio, or throws. Capture starts at the first read.
  RadioSource(RadioOpener open, const RadioSettings& settings, const TuningRequest& request);
  ~RadioSource() override;

  [[nodiscard]] const StreamInfo& info() const override { return info_; }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override;
  [[nodiscard]] double utc_at(int64_t index) const override;

  /// How many times a ZoomSource should halve the rate; 0 for none.
  [[nodiscard]] unsigned halvings() const;
  /// Keeps the device open after this source has gone, so that its successor starts quickly.
  [[nodiscard]] std::shared_ptr<void> hold_device() const;

 private:
  [[nodiscard]] std::optional<Piece> take(std::span<char> bytes);
  [[nodiscard]] std::optional<Piece> pass_time();
  void log_loss(Received::Status loss);

  std::shared_ptr<Timebase> time_;
  std::unique_ptr<Capture> capture_;
  StreamInfo info_;
  bool started_ = false;
  bool catching_up_ = false;
  size_t taken_ = 0;  ///< Of the slot in front.
  int64_t end_ = 0;
  int64_t heard_until_ = 0;
  double center_hz_ = 0;
  uint64_t losses_ = 0;
  double next_warning_s_ = 0;
};

}  // namespace mpsense
