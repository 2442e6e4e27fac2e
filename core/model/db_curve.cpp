#include "core/model/db_curve.h"

#include <algorithm>
#include <cmath>

namespace mpsense {

double db_at(const DbCurve& curve, double hz) {
  if (curve.empty()) return 0;
  const auto above = std::ranges::upper_bound(curve, hz, {}, &CalibrationPoint::hz);
  if (above == curve.begin()) return above->offset_db;
  const CalibrationPoint& below = *std::prev(above);
  if (above == curve.end()) return below.offset_db;
  return std::lerp(below.offset_db, above->offset_db, (hz - below.hz) / (above->hz - below.hz));
}

double highest_db(const DbCurve& curve, Band band) {
  double highest = std::max(db_at(curve, band.lo_hz), db_at(curve, band.hi_hz));
  for (auto point = std::ranges::upper_bound(curve, band.lo_hz, {}, &CalibrationPoint::hz);
       point != curve.end() && point->hz < band.hi_hz; ++point)
    highest = std::max(highest, point->offset_db);
  return highest;
}

DbCurve curve_sum(const DbCurve& one, const DbCurve& other) {
  DbCurve sum;
  std::ranges::set_union(one, other, std::back_inserter(sum), {}, &CalibrationPoint::hz, &CalibrationPoint::hz);
  for (CalibrationPoint& point : sum) point.offset_db = db_at(one, point.hz) + db_at(other, point.hz);
  return sum;
}

}  // namespace mpsense
