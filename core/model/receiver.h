#pragma once

#include <optional>

#include "core/base/band.h"

namespace mpsense {

/// The share of the sample rate, on each side of the centre, that a decimating filter leaves trustworthy.
inline constexpr double usable_share = 0.4;

/// What is known of the receiver that took a stream. A radio's driver fills it in, and the band plan, the
/// capture thread and the detector read it. A file's is empty, unless mpsense recorded it from a radio.
struct Receiver {
  /// The offsets from the centre that every filter passes, and that nothing aliases into.
  std::optional<Band> passband;
  std::optional<double> dc_offset_hz;  ///< Where the DC spike lies from the centre.
  std::optional<double> filter_hz;     ///< The analogue filter's width, as the radio read it back.
  std::optional<double> rail;          ///< A component this large has clipped.
  double least_rate_hz = 0;            ///< Below it, the filters let other frequencies alias in.
  double usual_rate_hz = 10e6;         ///< The most that its usual link carries with room to spare.
  double settle_s = 0.015;             ///< How long its samples are not to be trusted after a retune.
  bool reports_losses = false;         ///< Otherwise only the count of its samples shows a loss.

  /// Whether the samples are as a radio gave them, so that no unknown filter has shaped their floor.
  [[nodiscard]] bool known() const { return passband.has_value(); }
};

}  // namespace mpsense
