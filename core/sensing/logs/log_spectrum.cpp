#include "core/sensing/logs/log_spectrum.h"

#include <algorithm>
#include <cmath>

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
/// Where the middle of most hops is rougher than this, stations fill them, and only their lowest parts are
/// quiet.
constexpr double crowded_above_db = 2;
constexpr double crowded_quiet_share = 0.1;
constexpr double crowded_hops_share = 0.25;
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

/// A hop whose middle lies on a station dips wherever that station ends. Leaves out what lies far under a level
/// on which a quarter of the hops agree.
void drop_gaps(std::vector<float>& levels, double scatter_db) {
  std::erase_if(levels, [](float level) { return std::isnan(level); });
  std::ranges::sort(levels);
  const size_t many = std::max(fewest_hops_for_shape, levels.size() / 4);
  size_t best = 0;
  const auto spread = [&](size_t first) { return levels[first + many - 1] - levels[first]; };
  for (size_t first = 0; first + many <= levels.size() && levels[first] <= highest_shoulder_db; ++first)
    best = spread(first) < spread(best) ? first : best;
  const double slack_db = agreement_db + 2 * scatter_db;
  if (levels.size() < many || spread(best) > slack_db / 2 || levels[best] > highest_shoulder_db) return;
  const double lowest_db = levels[best] - slack_db;
  std::erase_if(levels, [&](float level) { return level < lowest_db; });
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
  std::vector<std::vector<float>> hops;
  std::vector<float> roughness_db;
  const auto middle_of = [&](std::span<const float> levels, double share) {
    const size_t edge = std::max<size_t>(1, points / 5);
    return level_of(levels.subspan(edge, points - 2 * edge), share);
  };
  for (const BinRun row : rows) {
    hops.push_back(levels_of_parts(spectrum.db, row, points));
    roughness_db.push_back(middle_of(hops.back(), 0.5) - middle_of(hops.back(), crowded_quiet_share));
  }
  const double part_scatter_db = spectrum.scatter_db * std::sqrt(double(points) / double(rows[0].size()));
  const bool crowded = level_of(roughness_db) > crowded_above_db + 2 * part_scatter_db;
  std::vector<std::vector<float>> seen(points);
  for (const std::vector<float>& levels : hops) {
    const float middle = middle_of(levels, crowded ? crowded_quiet_share : quiet_share);
    for (size_t i = 0; i < points; ++i) {
      seen[i].push_back(levels[i] - middle);
      // Bin 0 lies on the edge, and the last bin one step inside it.
      const size_t mirror = points == rows[0].size() ? (points - i) % points : points - 1 - i;
      if (mirrored) seen[mirror].push_back(levels[i] - middle);
    }
  }
  std::vector<float> shape(points);
  for (size_t i = 0; i < points; ++i) {
    drop_gaps(seen[i], part_scatter_db);
    const float level = level_of(seen[i], crowded ? crowded_hops_share : quiet_share);
    shape[i] = std::isnan(level) ? 0 : std::min(level, crowded ? 0 : highest_shoulder_db);
  }
  return without_peaks(shape, points / 4);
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
