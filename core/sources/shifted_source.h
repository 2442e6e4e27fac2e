#pragma once

#include <memory>

#include "core/model/source.h"
#include "core/model/stored_levels.h"

namespace mpsense {

/// A source behind a frequency converter. Its samples are as they were, and its frequencies are those at the
/// antenna.
class ShiftedSource final : public Source {
 public:
  ShiftedSource(std::unique_ptr<Source> source, double offset_hz)
      : source_(std::move(source)), info_(source_->info()), offset_hz_(offset_hz) {
    for (double& hz : info_.centers_hz) hz += offset_hz;
    for (Band& band : info_.bands) band = {band.lo_hz + offset_hz, band.hi_hz + offset_hz};
    info_.levels = shifted_levels(std::move(info_.levels), offset_hz);
  }

  [[nodiscard]] const StreamInfo& info() const override { return info_; }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override {
    std::optional<Piece> piece = source_->read(bytes, stop);
    if (piece) piece->center_hz += offset_hz_;
    return piece;
  }
  [[nodiscard]] std::optional<double> outer_noise() const override { return source_->outer_noise(); }
  [[nodiscard]] double utc_at(int64_t index) const override { return source_->utc_at(index); }

 private:
  std::unique_ptr<Source> source_;
  StreamInfo info_;
  double offset_hz_;
};

}  // namespace mpsense
