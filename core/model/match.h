#pragma once

#include <string>
#include <vector>

#include "core/base/band.h"

namespace mpsense {

/// A copy of a template that was found on the air.
struct TemplateMatch {
  std::string template_name;
  double utc = 0;
  double offset_s = 0;   ///< Where the template's first sample fell.
  double center_hz = 0;  ///< Where its centre fell.
  double carrier_offset_hz = 0;
  // A recording has quiet time and spectrum around its burst. These three are of the burst alone.
  double start_s = 0;
  double duration_s = 0;
  Band band;
  double power_dbfs = 0;
  double snr_db = 0;         ///< The copy over all else in its band. It is negative under the noise.
  double peak_db = 0;        ///< The correlator's peak over the mean of its noise.
  double strength = 0;       ///< The normalised correlation: 1 for the template alone, and 0.71 at 0 dB SNR.
  bool by_envelope = false;  ///< Its pulses matched, whatever their phases.
};

/// The correlator's output against lag, at the carrier offset of a peak.
struct LagCurve {
  std::string template_name;
  double offset_s = 0;  ///< Of the peak, which is at lag 0.
  double center_hz = 0;
  double first_lag_s = 0;
  double step_s = 0;
  std::vector<float> output_db;  ///< Over the mean of the correlator's noise.
  double threshold_db = 0;       ///< What a peak must reach where there is only noise.
  bool matched = false;
};

}  // namespace mpsense
