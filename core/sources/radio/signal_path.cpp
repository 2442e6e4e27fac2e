#include "core/sources/radio/signal_path.h"

#include <cmath>

#include "core/model/receiver.h"

namespace mpsense {
namespace {

/// An AD9361's filter is flat to this share of its clock on either side, and lets nothing alias into that.
constexpr double converted_share = 0.45;

Band band_around(double hz, double reach_hz) {
  return {hz - reach_hz, hz + reach_hz};
}

}  // namespace

Band SignalPath::filtered(double lo_offset_hz) const {
  return band_around(lo_offset_hz, filter_hz.value_or(HUGE_VAL) / 2);
}

Band SignalPath::converted(double lo_offset_hz) const {
  return band_around(lo_offset_hz, converted_share * clock_hz.value_or(HUGE_VAL));
}

Band SignalPath::decimated() const {
  return band_around(0, usable_share * rate_hz);
}

Band SignalPath::passband(double lo_offset_hz) const {
  return decimated().intersect(filtered(lo_offset_hz)).intersect(converted(lo_offset_hz));
}

}  // namespace mpsense
