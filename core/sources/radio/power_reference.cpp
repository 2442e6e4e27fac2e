#include "core/sources/radio/power_reference.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"

namespace mpsense {

void PowerReference::note(const Tuned& tuned) {
  const auto place = std::ranges::lower_bound(curve_, tuned.center_hz, {}, &CalibrationPoint::hz);
  if (tuned.full_scale_dbm && (place == curve_.end() || place->hz != tuned.center_hz))
    curve_.insert(place, {tuned.center_hz, *tuned.full_scale_dbm});
}

void PowerReference::check(const Tuned& tuned) const {
  /// No calibration of a USRP is better than this.
  constexpr double most_change_db = 0.5;
  const double was_dbm = db_at(curve_, tuned.center_hz);
  if (curve_.empty() || (tuned.full_scale_dbm && std::abs(*tuned.full_scale_dbm - was_dbm) <= most_change_db))
    return;
  throw Error("its power reference at {} was {:.1f} dBm, and is now {}; start the scan again",
              format_hz(tuned.center_hz), was_dbm,
              tuned.full_scale_dbm ? fmt::format("{:.1f} dBm", *tuned.full_scale_dbm) : "missing");
}

}  // namespace mpsense
