#include "core/sources/recording/sigmf_sensor.h"

#include <cmath>

#include "core/base/log.h"
#include "core/base/utc.h"
#include "core/model/stored_levels.h"
#include "core/sources/recording/sigmf.h"

namespace mpsense {
namespace {

/// NTIA's sensors take a sample as a peak voltage across 50 ohms, so an amplitude of 1 is 10 mW.
constexpr double one_volt_dbm = 10;
constexpr double largest_sensor_db = 300;

std::string nanosecond_text(Instant utc) {
  constexpr int64_t second_ns = 1'000'000'000;
  const double whole_s = std::floor(utc.more_s);
  const int64_t nanoseconds = std::llround((utc.more_s - whole_s) * double(second_ns));
  const double carry_s = nanoseconds == second_ns ? 1 : 0;
  return fmt::format("{}.{:09}Z", format_time(utc.whole_s + whole_s + carry_s, "%Y-%m-%dT%H:%M:%S", Zone::utc),
                     nanoseconds % second_ns);
}

/// NTIA's antenna has one gain and one loss, so these are for the middle of the band.
Json ntia_sensor(const StreamInfo& info, double hz) {
  Json sensor{{"sensor_spec", {{"id", info.name}}}};
  const Antenna& antenna = info.levels.antenna;
  if (antenna == Antenna()) return sensor;
  Json object{{"antenna_spec", {{"id", antenna.name.empty() ? "antenna" : antenna.name}}}};
  if (!antenna.factor.empty()) object["gain"] = rounded(antenna_factor_db(db_at(antenna.factor, hz), hz), 2);
  if (!antenna.cable_loss.empty()) object["cable_loss"] = rounded(db_at(antenna.cable_loss, hz), 2);
  sensor["antenna"].push_back(object);
  return sensor;
}

DbCurve flat_curve_in(const Json& object, const char* key) {
  if (!object.contains(key) || !object[key].is_number()) return {};
  const auto db = object[key].get<double>();
  if (std::abs(db) > largest_sensor_db) throw Error("{} is out of range", key);
  return {{0, db}};
}

/// Another program's samples may have been scaled by its calibration already, so only its antenna is taken.
Antenna ntia_antenna(const Json& global) {
  const Json sensor = global.value("ntia-sensor:sensor", Json());
  Json object = sensor.is_object() ? sensor.value("antenna", Json()) : Json();
  if (object.is_array() && object.size() == 1) object = Json(object[0]);
  if (!object.is_object()) return {};
  const Json spec = object.value("antenna_spec", Json());
  const Json name = spec.is_object() ? spec.value("model", spec.value("id", Json())) : Json();
  const DbCurve gain = flat_curve_in(object, "gain");
  return {name.is_string() ? name.get<std::string>() : "", gain.empty() ? gain : antenna_factor_curve(gain),
          flat_curve_in(object, "cable_loss")};
}

}  // namespace

Json sigmf_global(const StreamInfo& info, const std::optional<TimeStamp>& stamp) {
  Json global{{"core:datatype", sigmf_datatype(info.format)},
              {"core:version", "1.2.0"},
              {"core:sample_rate", info.rate_hz},
              {"core:hw", info.name},
              {"core:recorder", "mpsense " MPSENSE_VERSION}};
  global["core:extensions"].push_back(
      {{"name", "mpsense"}, {"version", sigmf_extension_version}, {"optional", true}});
  if (info.gain) global["mpsense:gain"] = info.gain->db;
  if (stamp) global["mpsense:time_error"] = rounded(stamp->error_s, 9);
  if (const auto& position = info.position) {
    Json coordinates = Json::array({position->longitude_deg, position->latitude_deg});
    if (position->height_m) coordinates.push_back(*position->height_m);
    global["core:geolocation"] = {{"type", "Point"}, {"coordinates", coordinates}};
  }
  const Band band = stored_band(info);
  if (Json levels = stored_levels_json(info.levels, band); !levels.is_null()) {
    global["core:extensions"].push_back({{"name", "ntia-sensor"}, {"version", "v2.0.0"}, {"optional", true}});
    global["ntia-sensor:sensor"] = ntia_sensor(info, band.center_hz());
    global["mpsense:levels"] = std::move(levels);
  }
  return global;
}

void describe_capture(Json& capture, const StreamInfo& info, double center_hz, double utc,
                      const std::optional<TimeStamp>& stamp, bool stamped) {
  capture["core:frequency"] = center_hz;
  capture["core:datetime"] = stamp ? nanosecond_text(stamp->utc) : format_utc(utc);
  if (stamp) capture["mpsense:time_error"] = rounded(stamp->error_s, 9);
  if (!stamp && (stamped || !info.time_doubt.empty()))
    capture["mpsense:time_doubt"] = info.time_doubt.empty() ? "its radio had lost its PPS" : info.time_doubt;
  const Presentation& levels = info.levels;
  if (!levels.calibrated()) return;
  const double full_scale_dbm = db_at(levels.receiver_curve(), center_hz);
  Json& calibration = capture["ntia-sensor:sigan_calibration"];
  calibration = {{"gain", rounded(one_volt_dbm - full_scale_dbm, 2)}, {"reference", "signal analyzer input"}};
  if (!levels.noise_figure.empty())
    calibration["noise_figure"] = rounded(db_at(levels.noise_figure, center_hz), 2);
  Json& settings = capture["ntia-sensor:sigan_settings"];
  settings["reference_level"] = rounded(full_scale_dbm, 2);
  if (info.gain) settings["gain"] = info.gain->db;
}

void read_sigmf_sensor(const Json& global, const Json& first_capture, const std::string& name,
                       Recording& recording) {
  try {
    if (global.contains("mpsense:levels")) {
      recording.levels = read_stored_levels(global["mpsense:levels"]);
    } else {
      recording.levels = {.curve = flat_curve_in(global, "mpsense:calibration"),
                          .antenna = ntia_antenna(global),
                          .origin = "the recording's own calibration"};
    }
  } catch (const Error& error) {
    log_warning("{}: its calibration and antenna are not used, since {}", name, error.what());
  }
  try {
    recording.position =
        geolocation_in(first_capture.contains("core:geolocation") ? first_capture : global, name);
  } catch (const Error& error) {
    log_warning("{}", error.what());
  }
}

std::optional<Position> geolocation_in(const Json& object, const std::string& name) {
  if (!object.contains("core:geolocation")) return {};
  const Json& point = object["core:geolocation"];
  const Json at = point.is_object() ? point.value("coordinates", Json()) : Json();
  const auto within = [&](size_t i, double most) {
    return at[i].is_number() && at[i] >= -most && at[i] <= most;
  };
  if (!at.is_array() || at.size() < 2 || !within(0, 180) || !within(1, 90))
    throw Error("{}: core:geolocation must be a GeoJSON point, with longitude before latitude", name);
  constexpr double highest_m = 1e8;
  return Position{at[1].get<double>(), at[0].get<double>(),
                  at.size() > 2 && within(2, highest_m) ? std::optional(at[2].get<double>()) : std::nullopt};
}

}  // namespace mpsense
