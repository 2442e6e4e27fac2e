#pragma once

#include <optional>

#include "core/base/band.h"

namespace mpsense {

/// What a signal passes on its way to the host, as the radio read it back:
///
///     mixer -> analogue filter -> converter -> digital shift -> decimation
///
/// The filter and the converter lie around the oscillator. The shift then brings the centre to 0 Hz, and the
/// decimation's filter lies around that. Each band below is in offsets from the centre, when the oscillator
/// lies `lo_offset_hz` above the centre.
struct SignalPath {
  double rate_hz = 1;
  std::optional<double> clock_hz;   ///< The converter's rate, if a digital shift follows it.
  std::optional<double> filter_hz;  ///< The analogue filter's width, if it is known.

  [[nodiscard]] Band filtered(double lo_offset_hz) const;
  [[nodiscard]] Band converted(double lo_offset_hz) const;
  [[nodiscard]] Band decimated() const;
  /// What passes all three. Nothing else is ever called free.
  [[nodiscard]] Band passband(double lo_offset_hz) const;

  /// Beyond this the shift wraps round.
  [[nodiscard]] double most_offset_hz() const { return clock_hz.value_or(0) / 2; }
};

}  // namespace mpsense
