#include "core/model/stored_levels.h"

#include <array>
#include <cmath>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

constexpr int stored_levels_version = 1;
constexpr size_t most_stored_points = 600;
constexpr size_t longest_stored_name = 1000;
constexpr double farthest_stored_hz = 1e13;
constexpr double largest_stored_db = 1000;
/// Runs that differ by less than this are taken to have had one calibration.
constexpr double same_level_db = 0.25;

/// Leaves out the points that a straight line between their neighbours passes within `slack_db`.
DbCurve straightened(const DbCurve& curve, double slack_db) {
  DbCurve kept{curve.front()};
  double least_slope = -HUGE_VAL;
  double most_slope = HUGE_VAL;
  for (size_t i = 1; i < curve.size(); ++i) {
    const auto slope = [&](double more_db) {
      return (curve[i].offset_db + more_db - kept.back().offset_db) / (curve[i].hz - kept.back().hz);
    };
    if (slope(0) < least_slope || slope(0) > most_slope) {
      kept.push_back(curve[i - 1]);
      least_slope = -HUGE_VAL;
      most_slope = HUGE_VAL;
    }
    least_slope = std::max(least_slope, slope(-slack_db));
    most_slope = std::min(most_slope, slope(slack_db));
  }
  if (curve.size() > 1) kept.push_back(curve.back());
  return kept;
}

/// Its ends are the band's, so that it says where it holds.
Json stored_curve_json(const DbCurve& curve, Band band) {
  const double lo_hz = std::max(band.lo_hz, -farthest_stored_hz);
  const double hi_hz = std::min(band.hi_hz, farthest_stored_hz);
  DbCurve within{{lo_hz, db_at(curve, lo_hz)}};
  std::ranges::copy_if(curve, std::back_inserter(within),
                       [&](CalibrationPoint point) { return point.hz > lo_hz && point.hz < hi_hz; });
  if (hi_hz > lo_hz) within.push_back({hi_hz, db_at(curve, hi_hz)});
  DbCurve kept = within;
  for (double slack_db = 0.005; kept.size() > most_stored_points; slack_db *= 2)
    kept = straightened(within, slack_db);
  Json points = Json::array();
  for (const auto& [hz, db] : kept) points.push_back(Json::array({hz, rounded(db, 3)}));
  return points;
}

double stored_number(const Json& value, double largest) {
  if (!value.is_number() || std::abs(value.get<double>()) > largest)
    throw Error("{} is not a number up to {:g}", excerpt(dump(value)), largest);
  return value.get<double>();
}

DbCurve stored_curve(const Json& stored, const char* key) {
  DbCurve curve;
  if (!stored.contains(key)) return curve;
  for (const Json& point : stored[key]) {
    if (!point.is_array() || point.size() != 2) throw Error("{} must list pairs of hertz and decibels", key);
    const double hz = stored_number(point[0], farthest_stored_hz);
    if (!curve.empty() && hz <= curve.back().hz) throw Error("the frequencies of {} must rise", key);
    curve.push_back({hz, stored_number(point[1], largest_stored_db)});
  }
  return curve;
}

Band stored_reach(const DbCurve& curve) {
  return curve.size() > 1 ? Band{curve.front().hz, curve.back().hz}
                          : Band{-farthest_stored_hz, farthest_stored_hz};
}

bool curves_agree(const DbCurve& one, const DbCurve& other, Band band) {
  const Band shared = stored_reach(one).intersect(stored_reach(other)).intersect(band);
  return shared.empty() || std::ranges::all_of(curve_sum(one, other), [&](CalibrationPoint point) {
           const double hz = std::clamp(point.hz, shared.lo_hz, shared.hi_hz);
           return std::abs(db_at(one, hz) - db_at(other, hz)) <= same_level_db;
         });
}

/// Nothing when they do not agree.
std::optional<DbCurve> common_curve(std::vector<DbCurve> curves, Band band) {
  std::erase_if(curves, [&](const DbCurve& curve) { return !stored_reach(curve).overlaps(band); });
  if (curves.empty() || std::ranges::count(curves, curves[0]) == std::ssize(curves))
    return curves.empty() ? DbCurve() : curves[0];
  DbCurve all;
  for (size_t i = 0; i < curves.size(); ++i) {
    const auto agrees = [&](const DbCurve& other) { return curves_agree(curves[i], other, band); };
    if (curves[i].empty() || !std::ranges::all_of(std::span(curves).first(i), agrees)) return {};
    const Band reach = stored_reach(curves[i]).intersect(band);
    for (const double hz : {reach.lo_hz, reach.hi_hz}) all.push_back({hz, db_at(curves[i], hz)});
    std::ranges::copy_if(curves[i], std::back_inserter(all),
                         [&](CalibrationPoint point) { return reach.contains(point.hz); });
  }
  // Where two bands meet, the higher value stays, so that no limit is understated.
  std::ranges::sort(all, {}, [](CalibrationPoint point) { return std::pair(point.hz, -point.offset_db); });
  all.erase(std::ranges::unique(all, {}, &CalibrationPoint::hz).begin(), all.end());
  return all;
}

}  // namespace

Band stored_band(const StreamInfo& info) {
  if (info.centers_hz.empty()) return {-farthest_stored_hz, farthest_stored_hz};
  Band band = info.band_at(info.centers_hz[0]);
  for (const Band each : info.sampled()) band = band.hull(each);
  return band;
}

Json stored_levels_json(const Presentation& presentation, Band band) {
  const Antenna& antenna = presentation.antenna;
  if (!presentation.calibrated() && antenna == Antenna()) return {};
  Json stored{{"version", stored_levels_version}};
  if (presentation.calibration_db) stored["calibration_db"] = *presentation.calibration_db;
  for (const auto& [key, curve] :
       {std::pair{"calibration", &presentation.curve}, std::pair{"noise_figure", &presentation.noise_figure},
        std::pair{"antenna_factor", &antenna.factor}, std::pair{"cable_loss", &antenna.cable_loss}}) {
    if (!curve->empty()) stored[key] = stored_curve_json(*curve, band);
  }
  if (!presentation.origin.empty()) stored["origin"] = presentation.origin.substr(0, longest_stored_name);
  if (!antenna.name.empty()) stored["antenna"] = antenna.name.substr(0, longest_stored_name);
  return stored;
}

Presentation read_stored_levels(const Json& stored) {
  if (!stored.is_object() || stored.value("version", Json()) != stored_levels_version)
    throw Error("it is not of version {}", stored_levels_version);
  const auto text = [&](const char* key) {
    return stored.contains(key) && stored[key].is_string() ? stored[key].get<std::string>() : "";
  };
  Presentation levels{
      .curve = stored_curve(stored, "calibration"),
      .noise_figure = stored_curve(stored, "noise_figure"),
      .antenna = {text("antenna"), stored_curve(stored, "antenna_factor"), stored_curve(stored, "cable_loss")},
      .origin = text("origin")};
  if (stored.contains("calibration_db"))
    levels.calibration_db = stored_number(stored["calibration_db"], largest_stored_db);
  return levels;
}

Presentation common_levels(std::span<const Presentation> all, Band band, std::vector<std::string>& disputed) {
  if (all.empty()) return {};
  std::array<std::vector<DbCurve>, 3> curves;
  std::array<std::vector<std::string>, 2> names;
  const auto note = [](std::vector<std::string>& list, const std::string& name) {
    if (!name.empty() && std::ranges::count(list, name) == 0) list.push_back(name);
  };
  for (const Presentation& each : all) {
    curves[0].push_back(each.receiver_curve());
    curves[1].push_back(each.antenna.factor);
    curves[2].push_back(each.antenna.cable_loss);
    note(names[0], each.origin.empty() && each.calibration_db ? "--calibration-db" : each.origin);
    note(names[1], each.antenna.name);
  }
  const auto common = [&](size_t which, const char* what) {
    const std::optional<DbCurve> curve = common_curve(curves.at(which), band);
    if (!curve) disputed.emplace_back(what);
    return curve.value_or(DbCurve());
  };
  Presentation levels{
      .curve = common(0, "calibration"),
      .antenna = {join(names[1], " and "), common(1, "antenna factor"), common(2, "cable loss")},
      .origin = join(names[0], " and ")};
  if (std::ranges::all_of(all, [&](const Presentation& each) {
        return each.calibration_db && each.calibration_db == all[0].calibration_db && each.curve.empty();
      })) {
    levels.calibration_db = all[0].calibration_db;
    levels.curve.clear();
  }
  return levels;
}

Presentation shifted_levels(Presentation levels, double offset_hz) {
  if (offset_hz == 0) return levels;
  for (DbCurve* curve : {&levels.curve, &levels.noise_figure, &levels.antenna.cable_loss}) {
    for (CalibrationPoint& point : *curve) point.hz += offset_hz;
  }
  levels.antenna.factor.clear();
  return levels;
}

double least_gain_dbi(const Antenna& antenna, Band band) {
  if (antenna.factor.empty()) return 0;
  const auto gain_at = [&](double hz) { return antenna_factor_db(db_at(antenna.factor, hz), hz); };
  double least = std::min(gain_at(band.lo_hz), gain_at(band.hi_hz));
  for (const CalibrationPoint point : antenna.factor) {
    if (band.contains(point.hz)) least = std::min(least, gain_at(point.hz));
  }
  return least;
}

double antenna_factor_db(double gain_dbi, double hz) {
  /// 20 log10(9.73 / wavelength), which follows from the aperture and the impedance of free space, at 1 MHz.
  constexpr double isotropic_at_1_mhz_db = -29.77;
  return 20 * std::log10(std::max(hz, 1.0) / 1e6) + isotropic_at_1_mhz_db - gain_dbi;
}

DbCurve antenna_factor_curve(const DbCurve& gain_dbi) {
  // From 1 kHz to 1 THz. Straight lines between points a tenth apart are out by 0.01 dB.
  constexpr int steps = 218;
  DbCurve isotropic;
  for (int i = 0; i <= steps; ++i) isotropic.push_back({std::round(1e3 * std::pow(1.1, i)), 0});
  DbCurve factor = curve_sum(isotropic, gain_dbi);
  for (CalibrationPoint& point : factor) point.offset_db = antenna_factor_db(point.offset_db, point.hz);
  return factor;
}

}  // namespace mpsense
