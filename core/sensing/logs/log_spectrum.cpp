#include "core/sensing/logs/log_spectrum.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>

#include "core/base/numbers.h"
#include "core/sensing/logs/scatter.h"

namespace mpsense {
namespace {

/// With fewer hops, a signal in one or two would pass for their common shape.
constexpr size_t fewest_hops_for_shape = 4;
/// With fewer than this, the two halves of each hop are pooled, since a passband is nearly symmetric.
constexpr size_t fewest_hops_for_tilt = 12;
constexpr size_t most_shape_points = 64;
constexpr size_t fewest_shape_points = 4;
/// A shape is drawn with as many points as keep their error at the first, and is dropped past the second.
constexpr double wanted_shape_error_db = 0.15;
constexpr double worst_shape_error_db = 0.5;
/// Signals only add, so the passband is found under the median.
constexpr double quiet_share = 0.35;
/// A step from one point to the next is the passband's if this share of the hops make it, to within the second
/// figure, their noise, and the third share of its size.
constexpr double agreeing_share = 0.3;
constexpr double step_slack_db = 0.3;
constexpr double step_slack_share = 0.25;
/// No passband rises further than this above its own middle.
constexpr float highest_shoulder_db = 2;

constexpr size_t roll_off_points = 40;
/// A radio's passband is flat over this share of its rate. An RTL-SDR's then falls by 7 dB, like a parabola.
constexpr double flat_share = 0.45;
constexpr double deepest_gentle_roll_off_db = 10;
/// A steeper fall is a filter's skirt only if the middle is this flat, and the last step still falls by as
/// much. Past a signal's edge the floor is flat, and an echo or a transmitter's filter tilts its middle.
constexpr float skirt_test_db = 1.5F;

/// Hops of noise agree this well, and hops that are filled by different signals seldom do.
constexpr float agreement_db = 1.5F;
/// A dip between hops that agree is the receiver's own if it is too narrow for a vacant TV channel. So is one
/// of any width that is this deep, as when a tuner did not lock.
constexpr double narrowest_channel_hz = 5.9e6;
constexpr float deaf_db = 15;

std::vector<float> levels_of_parts(std::span<const float> db, BinRun run, size_t count) {
  std::vector<float> levels(count);
  for (size_t i = 0; i < count; ++i) levels[i] = level_of(run.part(i, count).of(db));
  return levels;
}

/// Cuts off peaks that are narrower than `width`: a DC spike, or stations on a raster that repeats with the
/// hops.
std::vector<float> without_peaks(std::span<const float> levels, size_t width) {
  std::vector<float> opened(levels.size(), -HUGE_VALF);
  for (size_t i = 0; i + width <= levels.size(); ++i) {
    const float lowest = std::ranges::min(levels.subspan(i, width));
    for (size_t j = i; j < i + width; ++j) opened[j] = std::max(opened[j], lowest);
  }
  return opened;
}

using HopLevels = std::vector<std::vector<float>>;

/// Adds up the steps from point to point on which the hops agree. The passband bends stations and noise alike,
/// so this needs no hop to be quiet anywhere, and a station's edge is outvoted.
std::vector<float> shape_from_steps(HopLevels hops, double scatter_db) {
  // Narrow stations on a raster that repeats with the hops would win the vote.
  for (std::vector<float>& levels : hops) levels = without_peaks(levels, levels.size() / 4);
  std::vector<float> shape(hops[0].size());
  for (size_t i = 1; i < shape.size(); ++i) {
    std::vector<float> steps;
    for (const std::vector<float>& levels : hops) {
      if (const float step = levels[i] - levels[i - 1]; std::isfinite(step)) steps.push_back(step);
    }
    const float usual = level_of(steps);
    const double slack_db = step_slack_db + 4 * scatter_db + step_slack_share * std::abs(usual);
    const double needed = agreeing_share * double(steps.size());
    std::erase_if(steps, [&](float step) { return std::abs(step - usual) > slack_db; });
    // In a sum of means the noise of each point cancels, which it would not in a sum of medians.
    const float sum = std::accumulate(steps.begin(), steps.end(), 0.F);
    shape[i] = shape[i - 1] + (double(steps.size()) > needed ? sum / float(steps.size()) : 0);
  }
  return shape;
}

/// Corrects `shape` by the quiet points of each hop, which are those that lie lowest against it.
void fit_to_quiet_points(const HopLevels& hops, double scatter_db, std::span<float> shape) {
  HopLevels errors(shape.size());
  for (std::vector<float> levels : hops) {
    std::ranges::transform(levels, shape, levels.begin(), std::minus());
    const double highest_db = level_of(levels, 0) + agreement_db + 4 * scatter_db;
    std::ranges::replace_if(levels, [&](float level) { return level > highest_db; }, NAN);
    const float gain_db = level_of(levels, quiet_share);
    for (size_t i = 0; i < shape.size(); ++i) errors[i].push_back(levels[i] - gain_db);
  }
  for (size_t i = 0; i < shape.size(); ++i) {
    if (const float error = level_of(errors[i], quiet_share); !std::isnan(error)) shape[i] += error;
  }
}

/// Puts the middle of `shape` at 0 dB, and cuts off what no passband has.
std::vector<float> as_passband(std::vector<float> shape) {
  shape = without_peaks(shape, shape.size() / 4);
  const size_t edge = std::max<size_t>(1, shape.size() / 5);
  const float middle = level_of(std::span(shape).subspan(edge, shape.size() - 2 * edge), quiet_share);
  for (float& level : shape) level = std::min(level - middle, highest_shoulder_db);
  return shape;
}

/// Empty when the rows are too few or too noisy to show one.
std::vector<float> common_shape(const LogSpectrum& spectrum, const std::vector<BinRun>& rows) {
  if (rows.size() < fewest_hops_for_shape || rows[0].size() < fewest_shape_points) return {};
  const bool mirrored = rows[0].kind == RowKind::hop && rows.size() < fewest_hops_for_tilt;
  const double values = double(rows.size() * rows[0].size()) * (mirrored ? 2 : 1);
  const auto points_for = [&](double error_db) {
    return size_t(std::min(1e6, values / squared(median_scatter * spectrum.scatter_db / error_db)));
  };
  if (points_for(worst_shape_error_db) < fewest_shape_points) return {};
  const size_t points = std::clamp(points_for(wanted_shape_error_db), fewest_shape_points,
                                   std::min(most_shape_points, rows[0].size()));
  HopLevels hops;
  for (const BinRun row : rows) {
    hops.push_back(levels_of_parts(spectrum.db, row, points));
    if (!mirrored) continue;
    std::vector<float> mirror(hops.back().rbegin(), hops.back().rend());
    // Bin 0 lies on the edge, and the last bin one step inside it.
    if (points == row.size()) std::ranges::rotate(mirror, mirror.end() - 1);
    hops.push_back(std::move(mirror));
  }
  const double scatter_db = spectrum.scatter_db * std::sqrt(double(points) / double(rows[0].size()));
  std::vector<float> shape = as_passband(shape_from_steps(hops, scatter_db));
  fit_to_quiet_points(hops, scatter_db, shape);
  return as_passband(std::move(shape));
}

/// Follows the upper half of `levels` down from the lowest level of the flat part. A signal's edge is steeper
/// than a passband's, and is not followed.
void follow_roll_off(std::span<const float> levels, bool may_be_steep, std::span<float> shape) {
  const size_t count = levels.size();
  const auto first = size_t(double(count) * (1 + flat_share) / 2);

  // The very middle may hold a notch, where the radio removed its DC offset.
  float lowest = std::fmin(level_of(levels.subspan(count - first, first - count / 2 - 1), 0),
                           level_of(levels.subspan(count / 2 + 1, first - count / 2 - 1), 0));
  const bool steep = may_be_steep && levels[count - 1] < levels[count - 2] - skirt_test_db &&
                     level_of(levels.subspan(count - first, 2 * first - count)) < lowest + skirt_test_db;
  for (size_t i = first; i < count; ++i) {
    const auto fall_to = [&](size_t end) {
      return deepest_gentle_roll_off_db * squared(double(end - first) / double(count - first));
    };
    const float drop = levels[i] < lowest ? lowest - levels[i] : 0;
    shape[i] = shape[i - 1] - (steep ? drop : std::min(drop, float(fall_to(i + 1) - fall_to(i))));
    lowest = std::fmin(lowest, levels[i]);
  }
}

std::vector<float> own_roll_off(const LogSpectrum& spectrum, BinRun run) {
  std::vector<float> levels = levels_of_parts(spectrum.db, run, std::min(roll_off_points, run.size()));
  std::vector<float> shape(levels.size());
  for (int side = 0; side < 2; ++side) {
    follow_roll_off(levels, run.kind == RowKind::hop, shape);
    std::ranges::reverse(levels);
    std::ranges::reverse(shape);
  }
  return shape;
}

/// Takes the depth of each dip that the receiver made off the passband of its hops.
void add_low_hops(const LogSpectrum& spectrum, std::span<float> passband) {
  std::vector<float> levels;
  levels.reserve(spectrum.rows.size());
  for (const BinRun row : spectrum.rows) levels.push_back(level_of(row.of(spectrum.db)));
  const float least_depth_db = spectrum.has_hops() ? agreement_db : deaf_db;
  for (size_t begin = 1, end = 1; begin < levels.size(); begin = std::max(end, begin + 1)) {
    const float usual = levels[begin - 1];
    for (end = begin; end < levels.size() && levels[end] < usual - least_depth_db;) ++end;
    const auto agrees = [&](float level) { return std::abs(level - usual) < agreement_db; };
    if (end == begin || end == levels.size() || !agrees(levels[end])) continue;
    // Otherwise the low hops may be the only quiet ones of a full band.
    const size_t reach = 4 * (end - begin) + fewest_hops_for_tilt;
    const size_t from = begin - std::min(begin, reach);
    const auto around = std::span(levels).subspan(from, std::min(levels.size(), end + reach) - from);
    if (3 * std::ranges::count_if(around, agrees) < 2 * std::ssize(around)) continue;
    const double width_hz = double(spectrum.rows[end].begin - spectrum.rows[begin].begin) * spectrum.bin_hz;
    // A signal's edge may lie in either neighbour, which then is lower towards the dip.
    const auto rim = [&](size_t r, size_t part) {
      const BinRun run = spectrum.rows[r].size() < 8 ? spectrum.rows[r] : spectrum.rows[r].part(part, 8);
      return level_of(run.of(spectrum.db)) - level_of(run.of(passband));
    };
    if (!agrees(rim(begin - 1, 7)) || !agrees(rim(end, 0))) continue;
    for (size_t r = begin; r < end; ++r) {
      const float depth_db = usual - levels[r];
      if (width_hz >= narrowest_channel_hz && depth_db < deaf_db) continue;
      for (float& db : passband.subspan(spectrum.rows[r].begin, spectrum.rows[r].size())) db -= depth_db;
    }
  }
}

}  // namespace

void spread_levels(std::span<const float> levels, BinRun run, std::span<float> values) {
  const auto last = double(levels.size() - 1);
  for (size_t k = 0; k < run.size(); ++k) {
    const double place =
        std::clamp((double(k) + 0.5) * double(levels.size()) / double(run.size()) - 0.5, 0.0, last);
    values[run.begin + k] =
        std::lerp(levels[size_t(place)], levels[size_t(std::ceil(place))], float(place - std::floor(place)));
  }
}

bool shares_a_missing_bin(const LogSpectrum& spectrum, double grid_hz, size_t k) {
  // Rounded frequencies leave a missing point's place in doubt by this share of a step.
  constexpr double doubt = 0.3;
  const auto place = [&](size_t i) { return (spectrum.hz[i] - spectrum.hz[0]) / grid_hz; };
  const auto shares_with = [&](size_t other) {
    if (other >= spectrum.db.size() || !std::isnan(spectrum.db[other])) return false;
    const double step = place(k) - place(other);
    const double listed = std::round(place(other) + doubt * step);
    return std::abs(listed - place(k)) <= std::abs(step) / 2;
  };
  return !std::isnan(spectrum.db[k]) && ((k > 0 && shares_with(k - 1)) || shares_with(k + 1));
}

std::vector<float> learn_passband(const LogSpectrum& spectrum) {
  std::vector<float> passband(spectrum.db.size());
  if (spectrum.stitched || spectrum.rows[0].kind == RowKind::trace) {
    if (spectrum.db.size() >= roll_off_points)
      spread_levels(own_roll_off(spectrum, spectrum.all()), spectrum.all(), passband);
    return passband;
  }
  std::map<std::pair<RowKind, size_t>, std::vector<BinRun>> alike;
  for (const BinRun row : spectrum.rows) alike[{row.kind, row.size()}].push_back(row);
  for (const auto& [key, rows] : alike) {
    const std::vector<float> shape = common_shape(spectrum, rows);
    for (const BinRun row : rows) {
      if (!shape.empty()) {
        spread_levels(shape, row, passband);
      } else if (row.kind == RowKind::hop && row.size() >= 8) {
        spread_levels(own_roll_off(spectrum, row), row, passband);
      }
    }
  }
  add_low_hops(spectrum, passband);
  return passband;
}

}  // namespace mpsense
