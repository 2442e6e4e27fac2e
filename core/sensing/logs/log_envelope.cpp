#include "core/sensing/logs/log_envelope.h"

#include <algorithm>
#include <cmath>

#include "core/dsp/runs.h"
#include "core/sensing/logs/scatter.h"

namespace mpsense {
namespace {

using LogCurve = std::vector<float>;

/// Man-made noise falls by 9 dB an octave (ITU-R P.372), and an antenna's response adds to that.
constexpr double steepest_db_per_octave = 12;
/// Octaves are counted from this far below 0 Hz, or one short-wave station would span several.
constexpr double octave_origin_hz = 5e6;
/// Ripple from cables and filters is less deep than this. A higher hump is taken for a signal.
constexpr float deepest_ripple_db = 6;
/// Steps between hops that are smaller than this are only the error in their levels.
constexpr float least_gain_step_db = 0.2F;
/// The gain of any tuner differs by up to this from one hop to the next.
constexpr float uneven_tuner_db = 1.7F;
/// A step between two hops may be this many of the log's usual ones.
constexpr float usual_steps_allowed = 4;
/// Three seams cannot show a habit, so only steps up to this are believed there.
constexpr float largest_unproven_step_db = 3.5F;
/// Automatic gain, or a change of a tuner's band, moves the floor by up to this.
constexpr float largest_gain_step_db = 12;
/// A flat stretch this wide is no TV channel or LTE carrier. If it starts and ends with a hop, it is a floor.
constexpr double widest_carrier_hz = 25e6;
/// No block of carriers is flat over a third of an octave, so such a stretch is a floor wherever it starts.
constexpr double widest_block_share = 0.26;

/// Walks one way, never above a cell, and never rising faster than the rules and `step_db` at a seam allow.
void walk(std::span<const FloorCell> cells, const EnvelopeRules& rules, float step_db, bool upwards,
          LogCurve& curve) {
  // Around 0 Hz the log holds a baseband, which has no octaves.
  const bool baseband = cells.front().hz < 0;
  const auto at = [&](size_t i) { return upwards ? i : cells.size() - 1 - i; };
  float level = cells[at(0)].db;
  for (size_t i = 1; i < cells.size(); ++i) {
    const FloorCell& from = cells[at(i - 1)];
    const FloorCell& to = cells[at(i)];
    const double distance_hz = std::abs(to.hz - from.hz);
    const double octaves = baseband ? 0 : distance_hz / (std::abs(to.hz) + octave_origin_hz) / std::log(2);
    auto rise = float(steepest_db_per_octave * octaves);
    if (std::max(from.db, to.db) <= level + rules.tolerance_db)
      rise = std::max(rise, std::min(float(rules.ripple_db_hz * distance_hz), rules.tolerance_db / 3));
    // A change of gain lifts signal and floor alike. A signal that runs on across the seam lifts neither.
    const float step = to.db - from.db;
    const bool slight = step < uneven_tuner_db && rules.tolerance_db < uneven_tuner_db;
    if (to.hop != from.hop) rise += std::clamp(step, 0.F, slight ? uneven_tuner_db : step_db);
    level = std::min(to.db, level + rise);
    curve[at(i)] = std::min(curve[at(i)], level);
  }
}

LogCurve lower_envelope(std::span<const FloorCell> cells, const EnvelopeRules& rules, float step_db) {
  LogCurve curve(cells.size());
  std::ranges::transform(cells, curve.begin(), &FloorCell::db);
  for (const bool upwards : {true, false}) walk(cells, rules, step_db, upwards, curve);
  return curve;
}

/// Follows ripple, but not up a hump that is too high to be one.
LogCurve rippled_envelope(std::span<const FloorCell> cells, const EnvelopeRules& rules, float step_db) {
  const LogCurve slow = lower_envelope(cells, {rules.tolerance_db}, step_db);
  LogCurve curve = lower_envelope(cells, rules, step_db);
  for (size_t j = 0; j < cells.size(); ++j) curve[j] = std::min(curve[j], slow[j] + deepest_ripple_db);
  return curve;
}

/// Lifts `curve` to the base of a stretch of cells that is flat, which means that a third lie near its base.
void lift_to_plateau(std::span<const FloorCell> stretch, const EnvelopeRules& rules, std::span<float> curve) {
  const float base = std::ranges::min(stretch, {}, &FloorCell::db).db;
  const auto near_base = [&](const FloorCell& cell) { return cell.db <= base + 2 * rules.tolerance_db; };
  if (3 * std::ranges::count_if(stretch, near_base) < std::ssize(stretch)) return;
  for (float& level : curve.first(stretch.size())) level = std::max(level, base);
}

/// For each cell, the highest base of a flat stretch that holds it, and is as wide as the larger of
/// widest_carrier_hz and `share` of its frequency.
LogCurve plateaus(std::span<const FloorCell> cells, const EnvelopeRules& rules, double share) {
  LogCurve curve(cells.size(), -HUGE_VALF);
  for (size_t begin = 0, end = 0; begin < cells.size(); ++begin) {
    const double end_hz = cells[begin].hz + std::max(widest_carrier_hz, share * cells[begin].hz);
    for (end = std::max(end, begin); end < cells.size() && cells[end].hz < end_hz;) ++end;
    if (end == cells.size()) break;
    lift_to_plateau(cells.subspan(begin, end + 1 - begin), rules, std::span(curve).subspan(begin));
  }
  return curve;
}

/// How far a hop's floor may stand above its neighbour's, judged by the steps that most of this log's seams
/// show. A step counts as far as both the cells at the seam and the two hops' quiet levels show it.
float gain_allowance_db(std::span<const FloorCell> cells) {
  LogCurve steps;
  float quiet_before = 0;
  const auto in_one_hop = [&](size_t j) { return cells[j].hop == cells[j - 1].hop; };
  for (const auto [begin, end] : split_runs({0, cells.size()}, in_one_hop)) {
    LogCurve hop;
    for (size_t j = begin; j < end; ++j) hop.push_back(cells[j].db);
    const float quiet = level_of(hop, 0.25);
    if (begin > 0) {
      const float at_seam = cells[begin].db - cells[begin - 1].db;
      const float overall = quiet - quiet_before;
      steps.push_back(at_seam * overall > 0 ? std::min(std::abs(at_seam), std::abs(overall)) : 0);
    }
    quiet_before = quiet;
  }
  // Channels that happen to end with the hops put steps in under half of the seams.
  const float usual = level_of(steps, 0.45);
  if (!(usual >= least_gain_step_db)) return 0;
  return std::min(usual_steps_allowed * usual,
                  steps.size() > 3 ? largest_gain_step_db : largest_unproven_step_db);
}

}  // namespace

std::vector<float> noise_envelope(std::span<const FloorCell> cells, const EnvelopeRules& rules) {
  const LogCurve smooth = rippled_envelope(cells, rules, 0);
  const LogCurve usual_steps = rippled_envelope(cells, rules, gain_allowance_db(cells));
  const LogCurve any_steps = lower_envelope(cells, rules, largest_gain_step_db);
  const LogCurve between_seams = plateaus(cells, rules, 0);
  const LogCurve anywhere = plateaus(cells, rules, widest_block_share);
  LogCurve curve(cells.size());
  for (size_t j = 0; j < cells.size(); ++j) {
    const float stepped = std::max({usual_steps[j], std::min(any_steps[j], between_seams[j]), anywhere[j]});
    curve[j] = std::min(stepped, smooth[j] + largest_gain_step_db);
  }
  return curve;
}

}  // namespace mpsense
