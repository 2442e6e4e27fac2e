#include "core/formats/level_table.h"

#include <cmath>
#include <set>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/formats/decibel_table.h"
#include "core/model/stored_levels.h"

namespace mpsense {
namespace {

/// Drivers round a gain to their tuner's steps, which people write down to a tenth of a decibel.
constexpr double same_gain_db = 0.051;

Band reach_of(const DbCurve& curve) {
  return {curve.front().hz, curve.back().hz};
}

bool reaches_gain(const CurvesByGain& table, std::optional<double> gain_db) {
  const std::optional<double> least_db = table.begin()->first;
  return !least_db ||
         (gain_db && *gain_db >= *least_db - same_gain_db && *gain_db <= *table.rbegin()->first + same_gain_db);
}

DbCurve curve_at_gain(const std::string& path, const CurvesByGain& table, std::optional<double> gain_db) {
  if (!table.begin()->first) return table.begin()->second;
  if (!reaches_gain(table, gain_db)) {
    const double least_db = *table.begin()->first;
    const double most_db = *table.rbegin()->first;
    const std::string gains = least_db == most_db ? fmt::format("a gain of {:g} dB", most_db)
                                                  : fmt::format("gains of {:g} to {:g} dB", least_db, most_db);
    if (!gain_db) throw Error("{}: holds for {}, and the gain is not known; state it with --gain", path, gains);
    throw Error("{}: holds for {}, but the gain is {:g} dB; add rows for that gain", path, gains, *gain_db);
  }
  const auto above = table.lower_bound(*gain_db - same_gain_db);
  if (*above->first <= *gain_db + same_gain_db) return above->second;
  const auto below = std::prev(above);
  const double share = (*gain_db - *below->first) / (*above->first - *below->first);
  const Band reach = reach_of(below->second).intersect(reach_of(above->second));
  if (reach.lo_hz > reach.hi_hz)
    throw Error("{}: its rows for gains of {:g} and {:g} dB share no frequency", path, *below->first,
                *above->first);
  std::set<double> frequencies;
  for (const CalibrationPoint point : curve_sum(below->second, above->second))
    frequencies.insert(std::clamp(point.hz, reach.lo_hz, reach.hi_hz));
  DbCurve curve;
  curve.reserve(frequencies.size());
  for (const double hz : frequencies)
    curve.push_back({hz, std::lerp(db_at(below->second, hz), db_at(above->second, hz), share)});
  return curve;
}

/// The calibration table's own curves and antenna.
Presentation read_level_table(const std::string& path, std::optional<double> gain_db, Band band) {
  using enum Quantity;
  const auto table = read_decibel_table(
      path, offset, {noise_figure, antenna_factor, antenna_gain, cable_loss, amplifier_gain});
  Presentation levels{.curve = curve_at_gain(path, table.at(offset), gain_db), .origin = "the table " + path};
  const Band reach = reach_of(levels.curve);
  check_table_reach(path, reach, band);
  if (table.contains(noise_figure) && reaches_gain(table.at(noise_figure), gain_db))
    levels.noise_figure = curve_at_gain(path, table.at(noise_figure), gain_db);
  const auto column = [&](Quantity quantity, std::string_view name) {
    if (!table.contains(quantity)) return DbCurve();
    DbCurve curve = table.at(quantity).begin()->second;
    if (reach_of(curve) != reach)
      check_table_reach(fmt::format("the {} of {}", name, path), reach_of(curve), band);
    return curve;
  };
  Antenna& antenna = levels.antenna;
  antenna.factor = column(antenna_factor, "antenna factor");
  if (table.contains(antenna_gain) && !antenna.factor.empty()) {
    log_warning("{}: its antenna gain is not used, since it has the antenna factor too", path);
  } else if (table.contains(antenna_gain)) {
    antenna.factor = antenna_factor_curve(column(antenna_gain, "antenna gain"));
  }
  DbCurve amplifier = column(amplifier_gain, "amplifier gain");
  for (CalibrationPoint& point : amplifier) point.offset_db = -point.offset_db;
  antenna.cable_loss = curve_sum(column(cable_loss, "cable loss"), amplifier);
  return levels;
}

Antenna read_antenna(const AntennaSettings& asked, Band band) {
  if (!asked.factor.empty() && !asked.gain.empty())
    throw UsageError("give either --antenna-factor or --antenna-gain");
  const DbCurve gain = read_decibels(asked.gain, "--antenna-gain", Quantity::antenna_gain, band);
  return {asked.name,
          gain.empty() ? read_decibels(asked.factor, "--antenna-factor", Quantity::antenna_factor, band)
                       : antenna_factor_curve(gain),
          read_decibels(asked.cable_loss, "--cable-loss", Quantity::cable_loss, band)};
}

}  // namespace

void load_level_table(Presentation& presentation, std::optional<double> gain_db, Band band,
                      const Presentation& own) {
  const std::string& path = presentation.table_path;
  if (!path.empty() && presentation.calibration_db)
    throw UsageError("give either --calibration or --calibration-db");
  const Presentation table = path.empty() ? Presentation() : read_level_table(path, gain_db, band);
  const bool given = !path.empty() || presentation.calibration_db;
  const Presentation& receiver = given ? table : own;
  if (!given) presentation.calibration_db = own.calibration_db;
  presentation.curve = receiver.curve;
  presentation.noise_figure = receiver.noise_figure;
  presentation.origin = receiver.origin;

  Antenna& antenna = presentation.antenna = read_antenna(presentation.asked_antenna, band);
  if (!presentation.calibrated() && !(antenna.factor.empty() && antenna.cable_loss.empty()))
    log_warning(
        "the antenna and its cable change no level without a calibration; give --calibration or "
        "--calibration-db");
  if (antenna.name.empty()) antenna.name = own.antenna.name;
  for (const auto& [part, name] :
       {std::pair{&Antenna::factor, "antenna"}, std::pair{&Antenna::cable_loss, "cable"}}) {
    const DbCurve& in_table = table.antenna.*part;
    if ((antenna.*part).empty()) {
      antenna.*part = in_table.empty() ? own.antenna.*part : in_table;
    } else if (!in_table.empty()) {
      log_warning("{}: its figures for the {} are not used, since an option gives them", path, name);
    }
  }
}

}  // namespace mpsense
