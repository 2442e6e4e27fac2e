#include "core/sources/power_log/point_rows.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/numbers.h"
#include "core/sources/power_log/row_readers.h"

namespace mpsense {
namespace {

/// Frequencies are rounded, as from 12.5 kHz to whole kilohertz, but not by this share of a step.
constexpr double most_rounding_steps = 0.4;
constexpr double shortest_single_step = 1 - most_rounding_steps;
constexpr double longest_single_step = 2 - most_rounding_steps;
constexpr double harmless_offset_steps = 0.05;
constexpr size_t steps_looked_at = 16;
constexpr size_t fewest_row_points = 3;
/// Rows that lie further apart than this are never read as one stretch.
constexpr double widest_marked_gap_bins = 2.5;
/// A longer gap parts two scans, each with a floor of its own.
constexpr double most_missing_points = 64;
/// No floor in decibels is this close above zero, so such values are plain powers.
constexpr double most_usual_power = 0.1;

/// Turns a list that mostly falls round. Returns how often it still goes back.
size_t make_rising(std::vector<LogPoint>& points) {
  size_t falls = 0;
  size_t rises = 0;
  for (size_t i = 1; i < points.size(); ++i) {
    falls += size_t(points[i].hz < points[i - 1].hz);
    rises += size_t(points[i].hz > points[i - 1].hz);
  }
  if (falls > rises) std::ranges::reverse(points);
  return std::min(falls, rises);
}

void merge_repeats(std::vector<LogPoint>& points) {
  size_t kept = 0;
  for (const LogPoint point : points) {
    if (kept > 0 && point.hz == points[kept - 1].hz) {
      points[kept - 1].db = std::fmax(points[kept - 1].db, point.db);
    } else {
      points[kept++] = point;
    }
  }
  points.resize(kept);
}

/// The step between the first few points, even if most of them are missing. 0 when they do not rise.
double leading_step_hz(std::span<const LogPoint> points) {
  std::vector<double> steps;
  for (size_t i = 1; i < points.size() && i <= steps_looked_at && points[i].hz > points[i - 1].hz; ++i)
    steps.push_back(points[i].hz - points[i - 1].hz);
  if (steps.empty()) return 0;
  // Rounding makes single steps differ, so their mean is taken.
  const double usual_hz = quantile(steps, 0.25);
  std::erase_if(steps, [&](double step) {
    return step > longest_single_step * usual_hz || step < shortest_single_step * usual_hz;
  });
  return std::accumulate(steps.begin(), steps.end(), 0.0) / double(steps.size());
}

/// A point and its bin. Those that follow it before `end` lie so close that they share the bin.
struct PlacedPoint {
  size_t first = 0;
  size_t end = 1;
  double place = 0;
};

/// The places of the points that may lie on one even grid, from the first on.
std::vector<PlacedPoint> place_points(std::span<const LogPoint> points) {
  std::vector<PlacedPoint> placed(1);
  double step_hz = leading_step_hz(points);
  // The steps that would put every point so far near its place.
  double least_hz = 0;
  double most_hz = HUGE_VAL;
  for (size_t i = 1; i < points.size() && step_hz > 0 && placed.back().place + 1 < most_sweep_bins; ++i) {
    const auto rest = points.subspan(i);
    const double steps = (rest[0].hz - points[placed.back().first].hz) / step_hz;
    if (steps < 0 || steps > most_missing_points + 1) break;
    if (steps < shortest_single_step || steps > longest_single_step) {
      // Where the steps stay short or long, another scan begins.
      const double later = rest.size() > 2 ? leading_step_hz(rest) / step_hz : 1;
      if (later < shortest_single_step || later > longest_single_step) break;
    }
    // Scans that were joined may overlap by a point or two.
    if (steps < shortest_single_step) {
      placed.back().end = i + 1;
      continue;
    }
    const double place = placed.back().place + (steps < longest_single_step ? 1 : std::round(steps));
    const double distance_hz = rest[0].hz - points[0].hz;
    least_hz = std::max(least_hz, distance_hz / (place + most_rounding_steps));
    most_hz = std::min(most_hz, distance_hz / (place - most_rounding_steps));
    if (least_hz > most_hz) break;
    if (i > steps_looked_at) step_hz = distance_hz / place;
    placed.push_back({i, i + 1, place});
  }
  return placed;
}

/// A slightly different step shows only some points after it began, and a grid that ended on those would put
/// the earlier ones in their neighbours' bins. Returns how many points come up to such a bend, or all of them.
size_t count_to_bend(std::span<const LogPoint> points, std::span<const PlacedPoint> placed) {
  if (placed.size() <= fewest_row_points) return placed.size();
  const double bin_hz = (points[placed.back().first].hz - points[0].hz) / placed.back().place;
  const auto offset = [&](size_t i) {
    return (points[placed[i].first].hz - points[0].hz) / bin_hz - placed[i].place;
  };
  size_t furthest = 0;
  double least_change = 0;
  double most_change = 0;
  for (size_t i = 1; i < placed.size(); ++i) {
    if (std::abs(offset(i)) > std::abs(offset(furthest))) furthest = i;
    least_change = std::min(least_change, offset(i) - offset(i - 1));
    most_change = std::max(most_change, offset(i) - offset(i - 1));
  }
  // Rounding moves no point further than it makes the steps differ.
  const double allowed = std::min(most_rounding_steps, most_change - least_change + harmless_offset_steps);
  return std::abs(offset(furthest)) > allowed ? std::max(furthest + 1, fewest_row_points) : placed.size();
}

struct EvenRun {
  std::vector<float> db;
  double last_hz = 0;
  size_t points = 1;  ///< How many it has taken.
};

/// The points that lie on one even grid, from the first on.
EvenRun take_even_run(std::span<const LogPoint> points) {
  std::vector<PlacedPoint> placed = place_points(points);
  for (size_t count = 0; (count = count_to_bend(points, placed)) < placed.size();) placed.resize(count);
  std::vector<float> db(size_t(placed.back().place) + 1, NAN);
  for (const auto [first, end, place] : placed) {
    for (size_t i = first; i < end; ++i) db[size_t(place)] = std::fmax(db[size_t(place)], points[i].db);
  }
  return {std::move(db), points[placed.back().first].hz, placed.back().end};
}

RowLayout trace_layout(double first_hz, double bin_hz, size_t bins) {
  return {{first_hz - bin_hz / 2, first_hz + (double(bins) - 0.5) * bin_hz},
          first_hz,
          bin_hz,
          bins,
          RowKind::trace};
}

/// Rows that nearly touch are read as one stretch, so each point that is missing between two needs a bin.
void mark_gap(LogRow& row, const RowLayout& next) {
  const RowLayout layout = row.layout;
  const double gap_bins = (next.band.lo_hz - layout.band.hi_hz) / layout.bin_hz;
  if (gap_bins < 1 - most_rounding_steps || gap_bins > widest_marked_gap_bins) return;
  row.db.resize(row.db.size() + size_t(std::lround(gap_bins)), NAN);
  row.layout = trace_layout(layout.first_hz, layout.bin_hz, row.db.size());
}

PointRows cut_into_rows(std::vector<LogPoint> points) {
  PointRows made;
  merge_repeats(points);
  size_t bins = 0;
  for (std::span<const LogPoint> rest = points; !rest.empty() && bins <= most_sweep_bins;) {
    auto [db, last_hz, count] = take_even_run(rest);
    const double bin_hz = (last_hz - rest[0].hz) / std::max(1.0, double(db.size() - 1));
    LogRow row{trace_layout(rest[0].hz, bin_hz, db.size()), std::move(db)};
    // Two points are always evenly spaced, so a stray one would claim the gap to the next scan.
    if (count < fewest_row_points || !is_plausible(row.layout)) {
      made.stray_hz.push_back(rest[0].hz);
      rest = rest.subspan(1);
      continue;
    }
    if (!made.rows.empty()) mark_gap(made.rows.back(), row.layout);
    bins += row.db.size();
    made.rows.push_back(std::move(row));
    rest = rest.subspan(count);
  }
  return made;
}

size_t flaws_in(const PointRows& made) {
  size_t flaws = made.stray_hz.size();
  for (const LogRow& row : made.rows)
    flaws += size_t(std::ranges::count_if(row.db, [](float db) { return std::isnan(db); }));
  return flaws;
}

}  // namespace

PointRows rows_of_points(std::vector<LogPoint> points) {
  const size_t turns = make_rising(points);
  PointRows made = cut_into_rows(points);
  if (turns > 0) {
    // Scans that were joined are each whole, and the pieces of a shuffled one are not.
    std::ranges::stable_sort(points, {}, &LogPoint::hz);
    if (PointRows sorted = cut_into_rows(std::move(points)); flaws_in(sorted) < flaws_in(made)) {
      made = std::move(sorted);
      made.sorted = true;
    }
  }
  made.turns = turns;
  return made;
}

LevelScale evident_scale(std::span<const double> levels) {
  const auto like_power = [](double level) { return level > 0 && level < most_usual_power; };
  const bool linear = 2 * std::ranges::count_if(levels, like_power) > std::ssize(levels) &&
                      std::ranges::none_of(levels, [](double level) { return level < 0; });
  return {linear ? 10.0 : 0.0};
}

float level_in_db(double written, const LevelScale& scale) {
  return plausible_level(scale.db_a_decade > 0 ? scale.db_a_decade * std::log10(written) : written);
}

}  // namespace mpsense
