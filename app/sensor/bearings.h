#pragma once

#include "app/sensor/sensor_settings.h"
#include "core/base/json.h"
#include "core/model/source.h"

namespace mpsense {

/// Checks that a stream can give bearings as they were asked for, and reads the calibration into `plan`.
void prepare_bearings(ScanPlan& plan, const StreamInfo& info);

/// Throws UsageError unless the stream has one tuning, at a radio frequency, which is returned.
double bearing_tuning_hz(const StreamInfo& info);

/// The file that `mpsense calibrate-bearing` writes.
[[nodiscard]] Json phase_calibration_json(const StreamInfo& info, const Bearing& of_split_source);

}  // namespace mpsense
