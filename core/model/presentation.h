#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/band.h"

namespace mpsense {

struct CalibrationPoint {
  double hz = 0;
  double offset_db = 0;  ///< Added to dBFS, it gives dBm.
};

/// How reports are shown.
struct Presentation {
  std::optional<double> calibration_db;  ///< Added to dBFS at every frequency, it gives dBm.
  std::string table_path;                ///< A calibration over frequency and gain, in place of that.
  std::vector<CalibrationPoint> curve;   ///< That table at the radio's gain, from load_level_table().

  [[nodiscard]] bool calibrated() const { return calibration_db || !curve.empty(); }
  [[nodiscard]] const char* unit() const { return calibrated() ? "dBm" : "dBFS"; }
  /// What to add to a level in dBFS to have it in unit(). Beyond the ends of the curve, their values hold.
  [[nodiscard]] double offset_db(double hz) const;
  /// The highest offset in a band, so that "nothing above this level" stays true throughout it.
  [[nodiscard]] double offset_db(Band band) const;
};

}  // namespace mpsense
