#include "core/model/presentation.h"

#include <cmath>

namespace mpsense {

double Presentation::offset_db(double hz) const {
  if (curve.empty()) return calibration_db.value_or(0);
  const auto above = std::ranges::upper_bound(curve, hz, {}, &CalibrationPoint::hz);
  if (above == curve.begin()) return above->offset_db;
  const CalibrationPoint& below = *std::prev(above);
  if (above == curve.end()) return below.offset_db;
  return std::lerp(below.offset_db, above->offset_db, (hz - below.hz) / (above->hz - below.hz));
}

double Presentation::offset_db(Band band) const {
  double highest = std::max(offset_db(band.lo_hz), offset_db(band.hi_hz));
  for (auto point = std::ranges::upper_bound(curve, band.lo_hz, {}, &CalibrationPoint::hz);
       point != curve.end() && point->hz < band.hi_hz; ++point)
    highest = std::max(highest, point->offset_db);
  return highest;
}

}  // namespace mpsense
