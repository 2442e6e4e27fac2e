#include "core/sensing/witnesses/level.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/dsp/vectors.h"
#include "core/sensing/witnesses/witnesses.h"

namespace mpsense {
namespace {

constexpr Testimony floor_rose{
    "level", Claim::objection, "the floor has risen, so a signal may fill the band", State::no_floor,
    "If that is noise, start the scan again to accept it, or give --noise-reference or --threshold"};
constexpr Testimony floor_fell{
    "level", Claim::objection, "the floor has fallen, so the antenna or an amplifier may have failed",
    State::no_floor, "If they are sound, start the scan again to accept the new level, or give --threshold"};
constexpr Testimony floor_moved{
    "level", Claim::objection,
    "the floor was higher for part of the time, so a signal may have filled the band", State::no_floor};
constexpr Testimony floor_explained{
    "level", Claim::note, "the floor has moved, as a start, a change of gain or a signal's end explains"};
constexpr Testimony floor_held{"level", Claim::note, "the floor is at its usual level"};

constexpr size_t level_cells = 32;
/// A spell is a run of rows whose level stays within this of its first.
constexpr double spell_db = 1;
/// The floor has moved by this much: upwards at a fixed gain, and otherwise.
constexpr double fixed_rise_db = 2;
constexpr double least_move_db = 3;
/// A receiver that warms up drifts more slowly than the first figure, and by less than the second in all.
/// Beyond that the floor is followed only as fast as short-wave noise changes at dusk.
constexpr double drift_db_s = 0.1;
constexpr double most_drift_db = 4;
constexpr double dusk_db_s = 6.0 / 3600;
/// A cell is known to a tenth of a decibel after this many looks.
constexpr double well_known_looks = 2000;
/// The fitted floor of a band with no quiet bin is good to about 2 dB.
constexpr double fitted_looks = 4;
/// A receiver's level is still settling for this long after it starts.
constexpr double start_up_s = 0.08;
/// A level that has not lasted this long may be a burst's.
constexpr double lasting_level_s = 1;
/// An AGC moves the gain by less than this, and settles within this time of a burst.
constexpr double most_agc_db = 12;
constexpr double agc_settles_s = 2;
/// A floor with this much shape has moved as a whole when four fifths of it moved alike, to within the second.
constexpr double least_shape_db = 2;
constexpr double alike_db = 1.5;
/// A beacon stands 6 dB over the floor, and has gone when it has lost as much against it.
constexpr double beacon_db = 6;
constexpr double most_beacon_pauses = 0.1;
/// The other tunings have all been heard again after this many reports of one.
constexpr size_t reports_for_peers = 3;

double scatter_db_of(double looks) {
  return 4.34 / std::sqrt(looks);
}

/// A signal's power over the floor for each frame, in the median of some rows.
double excess_in(const Reading& reading, Run bins, Run rows) {
  const auto sum = [&](const Floats& values) {
    return double(std::reduce(values.begin() + long(bins.first), values.begin() + long(bins.end)));
  };
  std::vector<double> powers;
  for (size_t r = rows.first; r < rows.end; ++r) {
    const Row& row = reading.exposure->rows[r];
    powers.push_back(sum(row.sum) / row.frames - sum(reading.floor.shape) * reading.floor.level[r]);
  }
  return quantile(std::move(powers), 0.5);
}

}  // namespace

/// The floor in a spell, against the usual one.
struct LevelWitness::Spell {
  const Reading& reading;
  double duration_s = 0;
  std::vector<Cell> cells;
  std::vector<double> rise_db;  ///< Of each cell, beyond what chance explains; NaN where it is not known.
  double level_db = 0;
  double move_db = 0;     ///< Of most cells.
  double scatter_db = 0;  ///< Of one cell's move.
  bool alike = false;     ///< The cells moved together.
  bool shaped = false;
  double beacon_move_db = NAN;
  bool begins_with_burst = false;
  bool ends_in_burst = false;

  [[nodiscard]] bool beacon_gone() const { return beacon_move_db < move_db / 2 - beacon_db; }
  [[nodiscard]] bool beacon_moved_by(double db) const {
    return std::abs(beacon_move_db - db) < std::min(alike_db, std::abs(move_db) / 2);
  }
};

LevelWitness::Spell LevelWitness::measure_spell(const Reading& reading, Run rows) const {
  const std::vector<Row>& all = reading.exposure->rows;
  const NoiseFloor& floor = reading.floor;
  const size_t bins = reading.above.size();
  Floats sum(bins);
  double frames = 0;
  double ghosts = 0;
  for (size_t r = rows.first; r < rows.end; ++r) {
    add_scaled(all[r].sum, 1, sum);
    frames += all[r].frames;
    ghosts += all[r].allowance;
  }
  Spell spell{reading, reading.duration_s * double(rows.size()) / double(all.size())};
  std::vector<double> levels;
  std::vector<double> moves;
  std::vector<Cell> fitted;
  for (size_t j = 0; j < usual_.size(); ++j) {
    const Run run{j * bins / usual_.size(), (j + 1) * bins / usual_.size()};
    double ratios = 0;
    double shape = 0;
    double quiet = 0;
    for (size_t k = run.first; k < run.end; ++k) {
      shape += floor.shape[k] / double(run.size());
      if (reading.above[k] != Above::nothing || floor.sight[k] == Sight::stopband) continue;
      ratios += sum[k] / floor.shape[k];
      quiet += 1;
    }
    fitted.push_back({to_db(shape * floor.level[rows.first]), fitted_looks});
    Cell& cell = spell.cells.emplace_back();
    double& rise_db = spell.rise_db.emplace_back(NAN);
    if (2 * quiet <= double(run.size())) continue;
    // What ghosts and the splatter of clipping may have added is no rise, and no level to learn.
    const double power = shape * ratios / quiet / frames;
    const double expected = usual_[j].looks > 0 ? from_db(usual_[j].db) : shape * floor.level[rows.first];
    cell = {to_db(std::clamp(expected, power - ghosts / frames, power)),
            reading.settings->looks.of(frames, quiet)};
    levels.push_back(cell.db);
    if (usual_[j].looks == 0) continue;
    const double scatter_db = std::hypot(scatter_db_of(cell.looks), scatter_db_of(usual_[j].looks));
    spell.scatter_db = std::max(spell.scatter_db, scatter_db);
    rise_db = moves.emplace_back(cell.db - usual_[j].db) - 3 * scatter_db;
  }
  // A signal that starts in the first report can leave no bin quiet, and must not be the first level learnt.
  if (levels.empty() && std::ranges::max(usual_, {}, &Cell::looks).looks == 0) spell.cells = fitted;
  if (!levels.empty()) spell.level_db = quantile(levels, 0.5);
  if (moves.empty()) return spell;
  spell.shaped = std::ranges::max(levels) - std::ranges::min(levels) > least_shape_db + 4 * spell.scatter_db;
  spell.move_db = quantile(moves, 0.5);
  spell.alike = quantile(moves, 0.9) - quantile(moves, 0.1) < 2 * alike_db + 3 * spell.scatter_db;
  spell.scatter_db /= std::sqrt(double(moves.size()));
  if (beacon_.power > 0) spell.beacon_move_db = to_db(excess_in(reading, beacon_.bins, rows) / beacon_.power);
  spell.begins_with_burst = floor.follows_burst(rows.first) || (rows.first == 0 && after_burst_);
  spell.ends_in_burst = floor.loud[rows.end - 1];
  return spell;
}

/// Whether a move at an unknown gain has been shown to be a change of gain.
bool LevelWitness::is_gain(const Spell& spell) {
  if (spell.beacon_moved_by(spell.move_db)) return true;
  if (spell.move_db < 0 && spell.beacon_gone()) return false;
  no_gain_ = no_gain_ || (spell.move_db > 0 && spell.beacon_moved_by(0));
  if (no_gain_ || !spell.alike || std::abs(spell.move_db) > most_agc_db) return false;
  if (away_s_ == 0 && spell.begins_with_burst) agc_until_s_ = age_s_ + agc_settles_s;
  if (age_s_ < agc_until_s_ && !(spell.ends_in_burst && spell.move_db > 0)) return true;
  return spell.move_db > 0 && spell.shaped && above_lowest_db_ + spell.move_db < most_agc_db &&
         away_s_ + spell.duration_s >= lasting_level_s;
}

/// Whether a fall is shown to be the end of a signal, or may be a change of gain.
bool LevelWitness::still_hears(const Spell& spell) const {
  const DetectorSettings& settings = *spell.reading.settings;
  if (held_s_ < lasting_level_s || above_lowest_db_ + spell.move_db > -least_move_db) return true;
  // A narrow line may be the receiver's own, which needs no antenna.
  if (spell.beacon_moved_by(0) && beacon_.bins.size() > 4 * settings.looks.lobe_bins()) return true;
  if (!settings.fixed_gain) return !spell.beacon_gone();
  const auto agrees = [&](const auto& peer) {
    return peer.second && *peer.second < spell.level_db + least_move_db;
  };
  return !spell.beacon_gone() && away_reports_ >= reports_for_peers &&
         2 * std::ranges::count_if(*peers_, agrees) > std::ssize(*peers_);
}

void LevelWitness::follow(const Spell& spell) {
  const double limit_db = spell.reading.settings->fixed_gain ? fixed_rise_db : least_move_db;
  for (size_t j = 0; j < usual_.size(); ++j) {
    const Cell& now = spell.cells[j];
    Cell& usual = usual_[j];
    if (now.looks == 0 || spell.rise_db[j] > limit_db) continue;
    const double change_db = now.db - usual.db;
    // A part of the floor that falls by itself has lost a signal.
    if (usual.looks > 0 && change_db < -least_move_db - 3 * scatter_db_of(now.looks)) usual.looks = 0;
    if (usual.looks < well_known_looks) {
      usual.db += change_db * now.looks / (usual.looks + now.looks);
    } else {
      const double dusk_db = dusk_db_s * spell.duration_s;
      usual.drift_db -= std::clamp(usual.drift_db, -dusk_db, dusk_db);
      const double step_db =
          std::clamp(std::clamp(change_db, -drift_db_s * spell.duration_s, drift_db_s * spell.duration_s),
                     -most_drift_db - usual.drift_db, most_drift_db - usual.drift_db);
      usual.db += step_db;
      usual.drift_db += step_db;
    }
    usual.looks += now.looks;
  }
}

void LevelWitness::adopt(const Spell& spell) {
  usual_ = spell.cells;
  above_lowest_db_ = std::max(0.0, above_lowest_db_ + spell.move_db);
  beacon_ = {};
}

void LevelWitness::choose_beacon(const Reading& reading, Run rows) {
  const Beacon before = std::exchange(beacon_, {});
  for (const Run bins : reading.runs_of(Above::signal)) {
    const double power = excess_in(reading, bins, rows);
    const auto shape = std::span(reading.floor.shape).subspan(bins.first, bins.size());
    const double noise = std::reduce(shape.begin(), shape.end()) * reading.floor.level[rows.first];
    if (power < std::max(beacon_.power, from_db(beacon_db) * noise)) continue;
    const auto pauses = [&](size_t r) { return excess_in(reading, bins, {r, r + 1}) < power / 4; };
    size_t paused = 0;
    for (const Run pause : find_runs(rows, pauses)) paused += pause.size();
    if (double(paused) <= most_beacon_pauses * double(rows.size())) beacon_ = {bins, power};
  }
  // The report in which a beacon goes may not yet show that the floor went with it, so it is kept for the next.
  if (beacon_.power > 0 || before.missed) return;
  beacon_ = {before.bins, before.power, rows.end == reading.floor.level.size()};
}

void LevelWitness::operator()(const Reading& reading, Findings& findings) {
  const bool given = reading.origin != FloorOrigin::own && reading.origin != FloorOrigin::neighbour;
  if (given || reading.settings->threshold_dbfs) return;
  // An overloaded converter presses the noise down, so that is no level to learn. Its band is blind anyway.
  if (is_ruined(*reading.exposure)) return;
  const bool fixed = reading.settings->fixed_gain;
  const bool first_report = age_s_ == 0;
  const std::vector<double>& levels = reading.floor.level;
  const size_t bins = reading.above.size();
  usual_.resize(std::min(level_cells, bins / 4));
  std::vector<bool> risen(usual_.size());  // In a rise that is over, or that is no change of gain.
  std::vector<bool> rising(usual_.size());
  const Testimony* doubt = nullptr;
  double furthest_db = 0;
  std::optional<double> usual_db;
  double opening = levels[0];
  const auto stays = [&](size_t r) {
    const bool near = std::abs(to_db(levels[r] / opening)) < spell_db;
    if (!near) opening = levels[r];
    return near;
  };
  for (const Run rows : split_runs({0, levels.size()}, stays)) {
    const Spell spell = measure_spell(reading, rows);
    const double rise_db = fixed ? fixed_rise_db : least_move_db;
    const bool rose = spell.move_db > rise_db + 3 * spell.scatter_db;
    const bool fell = spell.move_db < -least_move_db - 3 * spell.scatter_db;
    // A row in which the floor falls is partly of each level, and so is its beacon. The next one shows where
    // both end.
    if (fell && rows.size() == 1 && rows.end < levels.size() && levels[rows.end] < levels[rows.first]) {
      age_s_ += spell.duration_s;
      continue;
    }
    if (std::abs(spell.move_db) > std::abs(furthest_db)) furthest_db = spell.move_db;
    bool accepted = true;
    if ((rose || fell) && age_s_ < start_up_s) {
      const bool early = first_report && 2 * rows.first <= levels.size() && (rose || !fixed);
      if (!early && rows.first > 0) doubt = &floor_moved;
      adopt(spell);
      above_lowest_db_ = 0;
    } else if ((rose || fell) && !fixed && is_gain(spell)) {
      std::fill(rising.begin(), rising.end(), false);
      const Beacon moved{beacon_.bins, beacon_.power * from_db(spell.move_db)};
      adopt(spell);
      beacon_ = moved;
      held_s_ = lasting_level_s;
    } else if (fell && still_hears(spell)) {
      const bool was_signal =
          fixed || held_s_ < lasting_level_s || !spell.alike || spell.move_db < -most_agc_db;
      if (was_signal && rows.first > 0) doubt = &floor_moved;
      adopt(spell);
      held_s_ = 0;
    } else {
      accepted = !rose && !fell;
      if (fell) doubt = &floor_fell;
      for (size_t j = 0; j < usual_.size(); ++j) {
        if (rose && !(spell.cells[j].db - usual_[j].db < rise_db / 2 && !std::isnan(spell.rise_db[j])))
          rising[j] = true;
        if (!rose && (rising[j] || spell.rise_db[j] > rise_db)) risen[j] = true;
      }
      if (accepted) follow(spell);
    }
    age_s_ += spell.duration_s;
    away_s_ = accepted ? 0 : away_s_ + spell.duration_s;
    usual_db = accepted ? std::optional(spell.level_db) : std::nullopt;
    if (!accepted) continue;
    held_s_ += spell.duration_s;
    no_gain_ = false;
    const bool floor_showed = std::ranges::any_of(spell.cells, [](const Cell& cell) { return cell.looks > 0; });
    if (floor_showed && 8 * rows.size() >= levels.size()) choose_beacon(reading, rows);
  }
  after_burst_ = reading.floor.loud.back();
  away_reports_ = usual_db ? 0 : away_reports_ + 1;
  (*peers_)[reading.survey.first_hz] = usual_db;

  const FindingFigures figures{{"change_db", furthest_db}};
  const auto is_risen = [&](size_t k) {
    const size_t j = k * usual_.size() / bins;
    return risen[j] || rising[j];
  };
  findings.add_where(floor_rose, is_risen, figures);
  if (doubt != nullptr) findings.add(*doubt, figures);
  if (doubt == nullptr)
    findings.add_where(
        std::abs(furthest_db) > least_move_db ? floor_explained : floor_held,
        [&](size_t k) { return !is_risen(k); }, figures);
}

}  // namespace mpsense
