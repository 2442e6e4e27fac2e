#include "app/sensor/rule_obstacles.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/model/pulse_train.h"
#include "core/sensing/signatures/catalogue.h"

namespace mpsense {
namespace {

std::string band_obstacle(const Rule& rule, const Sensor& sensor) {
  const std::vector<Band>& asked = sensor.settings().plan.bands;
  const std::vector<Band> scanned = asked.empty() ? sensor.info().sampled() : asked;
  const auto is_ruled = [&](Band band) {
    return std::ranges::any_of(rule.bands, [&](Band ruled) { return ruled.overlaps(band); });
  };
  // A log does not say what it spans until it has been read.
  if (rule.bands.empty() || scanned.empty() || std::ranges::any_of(scanned, is_ruled)) return "";
  return "it is only for " + bands_text(rule) + " (scan there)";
}

std::string level_obstacle(const Rule& rule, const Sensor& sensor) {
  if (rule.protections.empty()) return "";
  if (!sensor.presentation().calibrated())
    return "its levels are in dBm, and the sensor has no calibration (give --calibration or --calibration-db)";
  if (sensor.info().gain && sensor.info().gain->automatic)
    return "its levels are in dBm, and the radio's gain moves by itself (give a fixed --gain)";
  return "";
}

std::string gap_obstacle(const Rule& rule, const Sensor& sensor) {
  if (!rule.longest_gap_s) return "";
  const std::string allowed = *rule.longest_gap_s == 0
                                  ? "it asks for unbroken listening"
                                  : "it asks for a look at least every " + format_seconds(*rule.longest_gap_s);
  if (sensor.traits().form == SourceForm::log)
    return *rule.longest_gap_s == 0 ? allowed + ", which a log of spectra cannot show (scan samples)" : "";
  const StreamInfo& info = sensor.info();
  const size_t tunings = info.centers_hz.size();
  if (tunings < 2 || double(tunings) * info.receiver.settle_s < *rule.longest_gap_s) return "";
  return fmt::format("{}, and the radio hops over {} tunings (narrow --band, or raise --rate)", allowed,
                     tunings);
}

std::string radar_obstacle(const Rule& rule, const Sensor& sensor) {
  if (std::ranges::count(rule.protections, radar_standard, &Protection::signal) == 0) return "";
  if (sensor.traits().form == SourceForm::log)
    return "it protects radar, whose pulses a log of spectra does not hold";
  if (!sensor.settings().plan.pulses)
    return "it protects radar, and pulses are not listened for (give --pulses on)";
  if (sensor.info().rate_hz < pulse_reference_hz)
    return fmt::format("it protects radar, whose pulses need a --rate of {} or more",
                       typed_hz(pulse_reference_hz));
  return "";
}

}  // namespace

Rule rule_of(const SensorSettings& settings) {
  Rule rule = read_rule(settings.rule);
  std::vector<Standard> standards = settings.plan.signatures.standards.value_or(std::vector<Standard>());
  std::ranges::move(shipped_standards(), std::back_inserter(standards));
  for (Protection& protection : rule.protections) {
    if (protection.signal == Protection::any_signal || protection.signal == radar_standard) continue;
    const auto standard = std::ranges::find(standards, protection.signal, &Standard::name);
    if (standard == standards.end()) {
      throw UsageError("{}: the signal '{}' is not one of any, radar, {}", settings.rule, protection.signal,
                       join(resource_names(standard_files), ", "));
    }
    protection.steady = standard->timing == Standard::Timing::continuous;
  }
  return rule;
}

std::string obstacles_to(const Rule& rule, const Sensor& sensor) {
  std::vector<std::string> obstacles{band_obstacle(rule, sensor), level_obstacle(rule, sensor),
                                     gap_obstacle(rule, sensor), radar_obstacle(rule, sensor)};
  std::erase(obstacles, "");
  return obstacles.empty() ? "" : fmt::format("{} cannot be met: {}", rule.name, join(obstacles, "; "));
}

}  // namespace mpsense
