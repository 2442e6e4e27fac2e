#pragma once

#include "core/base/json.h"
#include "core/model/source.h"
#include "core/sources/recording/recording.h"

// What SigMF metadata says of the sensor: its calibration, its antenna, its place and its clock.
namespace mpsense {

/// The global object of a recording of a stream whose first sample has this stamp.
[[nodiscard]] Json sigmf_global(const StreamInfo& info, const std::optional<TimeStamp>& stamp);
/// Adds a capture's frequency, time and calibration. `utc` serves where there is no stamp, and `stamped` says
/// whether the global object was given one.
void describe_capture(Json& capture, const StreamInfo& info, double center_hz, double utc,
                      const std::optional<TimeStamp>& stamp, bool stamped);

/// Sets a recording's levels and position, and warns of any that cannot be read.
void read_sigmf_sensor(const Json& global, const Json& first_capture, const std::string& name,
                       Recording& recording);
/// Throws Error for one that is no GeoJSON point.
[[nodiscard]] std::optional<Position> geolocation_in(const Json& object, const std::string& name);

}  // namespace mpsense
