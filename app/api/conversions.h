#pragma once

#include <mpsense/scanner.h>

#include "app/sensor/sensor.h"
#include "core/model/sink.h"

namespace mpsense {

class Availability;
struct AvailabilityAnswer;

// Between the library's own types, which may change, and the public ones, which may not.

/// These throw UsageError for a value that the command line would refuse.
[[nodiscard]] Band own_band(std::string_view option, const v1::Band& band);
[[nodiscard]] EngineSettings own_settings(const v1::Engine& engine);
[[nodiscard]] SensorSettings own_settings(const v1::Source& source, const v1::ScanConfig& config);

[[nodiscard]] v1::Band public_band(Band band);
[[nodiscard]] v1::Spectrum public_spectrum(const Report& report);
[[nodiscard]] v1::Report public_report(const Report& report, const Presentation& presentation);
[[nodiscard]] v1::Emission public_emission(const Emission& emission);
[[nodiscard]] v1::Match public_match(const TemplateMatch& match);
[[nodiscard]] v1::Availability public_answer(const AvailabilityAnswer& answer);
/// For frames of a length that is checked as make_correlator() says.
[[nodiscard]] v1::Correlator public_correlator(size_t samples, const EngineSettings& engine);

struct v1::Sink::Opener {
  std::function<std::unique_ptr<mpsense::Sink>(const Sensor& sensor)> open;
  /// Tells a scan what was kept there before. A recording gives the time of its start.
  std::function<void(std::optional<double> start_utc, mpsense::Availability& availability)> recall;
};

}  // namespace mpsense
