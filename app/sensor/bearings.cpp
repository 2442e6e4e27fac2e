#include "app/sensor/bearings.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sensing/bearings/pair_power.h"

namespace mpsense {
namespace {

constexpr int phase_calibration_version = 1;
/// A radio reads its tuning back to within a step of its oscillator.
constexpr double same_tuning_hz = 100;
/// Spacings that are meant as half a wavelength are rounded.
constexpr double half_wave_slack = 1.01;

/// All that moves the phase between a radio's channels.
Json phase_conditions(const StreamInfo& info) {
  return {{"center_hz", bearing_tuning_hz(info)},
          {"lo_offset_hz", info.receiver.dc_offset_hz.value_or(0)},
          {"rate_hz", info.rate_hz},
          {"gain_db", info.gain ? Json(info.gain->db) : Json()}};
}

double read_phase_offset(const std::string& name, const StreamInfo& info) {
  const Json file = parse_json(read_text(name, 1U << 16U), name);
  const Json conditions = phase_conditions(info);
  try {
    if (file.at("version").get<double>() > phase_calibration_version)
      throw Error("{}: is from a newer mpsense (version {})", name, dump(file["version"]));
    const double offset_deg = file.at("phase_deg");
    for (const auto& [key, now] : conditions.items()) {
      const Json& then = file.at(key);
      const double slack = key == "center_hz" || key == "lo_offset_hz" ? same_tuning_hz : 0.01;
      if (then.is_null() || now.is_null() ? then == now
                                          : std::abs(then.get<double>() - now.get<double>()) <= slack)
        continue;
      const auto shown = [](const Json& value) {
        return value.is_null() ? "not known" : fmt::format("{:.10g}", value.get<double>());
      };
      throw Error(
          "{}: was made with other settings: {} was {}, and is now {}; run mpsense calibrate-bearing again",
          name, key, shown(then), shown(now));
    }
    return offset_deg;
  } catch (const Json::exception& error) {
    throw Error("{}: is not a calibration from mpsense calibrate-bearing ({})", name, error.what());
  }
}

}  // namespace

double bearing_tuning_hz(const StreamInfo& info) {
  if (info.centers_hz.size() > 1)
    throw UsageError("bearings need one tuning, since a retune may move the phase, and {} has {}", info.name,
                     info.centers_hz.size());
  const double center_hz = info.band_at(info.centers_hz[0]).center_hz();
  if (center_hz <= 0) throw UsageError("bearings need the radio frequency of {}; give --center", info.name);
  return center_hz;
}

void prepare_bearings(ScanPlan& plan, const StreamInfo& info) {
  BearingSettings& settings = plan.bearings;
  if (!settings.wanted) return;
  if (plan.mode != Mode::sweep) throw UsageError("--bearing needs --mode sweep");
  const double half_wave_m = wavelength_m(bearing_tuning_hz(info)) / 2;
  if (!settings.spacing_m)
    throw UsageError("--bearing needs --antenna-spacing, in metres; half a wavelength here is {:.3g}",
                     half_wave_m);
  if (!settings.calibration.empty()) {
    settings.offset_deg = read_phase_offset(settings.calibration, info);
  } else if (info.receiver.dc_offset_hz) {
    log_warning("a radio's channels differ in phase, so these bearings are off; see mpsense calibrate-bearing");
  }
  if (*settings.spacing_m > half_wave_slack * half_wave_m) {
    const double sure_deg = 180 / pi * std::asin(std::max(0.0, 2 * half_wave_m / *settings.spacing_m - 1));
    log_warning(
        "the antennas are over half a wavelength ({:.3g} m) apart, so {} may belong to a signal from another "
        "direction",
        half_wave_m,
        sure_deg < 1 ? "any bearing" : fmt::format("a bearing of over {:.0f} degrees either way", sure_deg));
  }
  log_info("bearings are from broadside; two antennas cannot tell front from back");
}

Json phase_calibration_json(const StreamInfo& info, const Bearing& of_split_source) {
  Json object = json_line("phase_calibration");
  object.update({{"version", phase_calibration_version},
                 {"phase_deg", rounded(of_split_source.phase_deg, 3)},
                 {"coherence", rounded(of_split_source.coherence, 4)}});
  object.update(phase_conditions(info));
  return object;
}

}  // namespace mpsense
