#pragma once

#include <span>

#include "core/model/exceedance.h"
#include "core/model/mask.h"
#include "core/model/presentation.h"
#include "core/model/report.h"

namespace mpsense {

/// A signal's bandwidth without what the analysis adds to it. It is 0 for one that may be a tone.
[[nodiscard]] double own_width_hz(const Signal& signal, double bin_hz);

/// A mask in a receiver's dBFS. It judges each signal by itself, at its power while on. Each judgement is
/// nothing where the mask has no limit, and may lie below the limit.
class LimitLine {
 public:
  /// Throws UsageError if the calibration does not reach the mask's unit.
  LimitLine(Mask mask, const Presentation& presentation);

  [[nodiscard]] const Mask& mask() const { return mask_; }
  [[nodiscard]] std::span<const MaskSegment> segments_in(Band band) const;
  [[nodiscard]] double dbfs_at(const MaskSegment& segment, double hz) const {
    return segment.db_at(hz) + zero_.dbfs_at(hz);
  }
  /// A level at a frequency, in the mask's unit.
  [[nodiscard]] double in_unit(double dbfs, double hz) const { return dbfs - zero_.dbfs_at(hz); }
  /// Frequencies and levels to draw within a band, in a presentation's unit. The level is NaN at a break.
  [[nodiscard]] std::vector<std::pair<double, double>> outline(Band band, const Presentation& shown) const;
  /// The width within a hole where a tone at the limit could have been missed.
  [[nodiscard]] double too_deep_hz(const Hole& hole) const;

  /// From the report's spectrum, or as estimate() does where it has none.
  [[nodiscard]] std::optional<Exceedance> measure(const Report& report, const Signal& signal) const;
  /// From the signal's figures alone, as if its power were spread evenly over its bandwidth.
  [[nodiscard]] std::optional<Exceedance> estimate(const Signal& signal, double bin_hz) const;

 private:
  Mask mask_;
  LevelLimit zero_;  ///< Of the mask's unit.
};

}  // namespace mpsense
