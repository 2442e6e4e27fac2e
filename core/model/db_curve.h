#pragma once

#include <vector>

#include "core/base/band.h"

namespace mpsense {

struct CalibrationPoint {
  double hz = 0;
  double offset_db = 0;

  bool operator==(const CalibrationPoint&) const = default;
};

/// Decibels over rising frequency, joined by straight lines. Beyond its ends their values hold, and an empty
/// one is 0 dB everywhere.
using DbCurve = std::vector<CalibrationPoint>;

[[nodiscard]] double db_at(const DbCurve& curve, double hz);
[[nodiscard]] double highest_db(const DbCurve& curve, Band band);
[[nodiscard]] DbCurve curve_sum(const DbCurve& one, const DbCurve& other);

}  // namespace mpsense
