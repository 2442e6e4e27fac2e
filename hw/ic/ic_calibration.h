#pragma once

#include <filesystem>

#include "core/base/json.h"
#include "core/dsp/polynomial.h"

namespace mpsense {

/// What turns a chip's volts into correlations.
struct IcCalibration {
  Json operating_point;
  std::string method;
  Polynomial inverse;     ///< Of G.
  double sweep_gain = 1;  ///< Windowed frames are peakier than the calibration's vectors, and read lower.
  double error_db = 0;    ///< On data that the fit did not see.
  double spur_free_db = 0;
};

[[nodiscard]] Json calibration_json(const IcCalibration& calibration);

/// Throws Error when the file is broken, is of a newer version, or was made at another operating point.
[[nodiscard]] IcCalibration read_ic_calibration(const std::filesystem::path& path, const Json& operating_point);

}  // namespace mpsense
