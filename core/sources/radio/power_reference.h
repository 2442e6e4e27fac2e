#pragma once

#include "core/model/db_curve.h"
#include "core/sources/radio/radio.h"

namespace mpsense {

/// The driver's own calibration, as it was read at each tuning before the scan began.
class PowerReference {
 public:
  void note(const Tuned& tuned);
  /// Throws Error if a tuning now has another, since its levels would then be wrong.
  void check(const Tuned& tuned) const;

  /// Empty when the radio has none.
  [[nodiscard]] const DbCurve& curve() const { return curve_; }

 private:
  DbCurve curve_;
};

}  // namespace mpsense
