#include "core/sensing/logs/log_gaps.h"

#include <algorithm>
#include <cmath>

#include "core/base/numbers.h"
#include "core/dsp/runs.h"

namespace mpsense {
namespace {

/// A dip is this deep at least. Bins are averaged until they scatter by a third of that.
constexpr double least_dip_db = 1.5;
/// Anything deeper is left to the fit of the floor, which takes it for a gap or for dead bins.
constexpr double deepest_dip_db = 12;
/// At three quarters of its depth, a pointed dip is a third as wide as at one quarter, and a flat one more than
/// this.
constexpr double flat_bottom_share = 0.58;
constexpr size_t fewest_flat_bins = 3;
/// No receiver's tunings lie this close, so this many dips in a row that do are gaps, whatever their shape.
constexpr double narrowest_tuning_hz = 700e3;
constexpr size_t fewest_close_dips = 4;
/// Two gaps further apart than this have more than one station between them.
constexpr double widest_station_hz = 21e6;

struct Dip {
  Run bins;
  double depth_db = 0;
  bool flat = false;
};

/// How far each bin lies under the floor, averaged with `reach` neighbours on each side.
std::vector<double> depths_of(std::span<const float> db, std::span<const float> floor_db, size_t reach) {
  std::vector<double> depths(db.size());
  for (size_t k = reach; k + reach < db.size(); ++k) {
    for (size_t j = k - reach; j <= k + reach; ++j) depths[k] += (floor_db[j] - db[j]) / double(2 * reach + 1);
  }
  return depths;
}

std::vector<Dip> find_dips(std::span<const double> depths, size_t reach, double scatter_db) {
  std::vector<Dip> dips;
  for (const Run run : find_runs({0, depths.size()}, [&](size_t k) { return depths[k] > least_dip_db / 3; })) {
    const auto own = depths.subspan(run.first, run.size());
    const double deepest = std::ranges::max(own);
    if (deepest < least_dip_db + 2 * scatter_db || deepest > deepest_dip_db) continue;
    std::vector<double> bottom;
    std::ranges::copy_if(own, std::back_inserter(bottom), [&](double depth) { return 2 * depth > deepest; });
    const double depth_db = quantile(std::move(bottom), 0.6);
    const auto width_at = [&](double share) {
      return double(std::ranges::count_if(own, [&](double depth) { return depth > share * depth_db; }));
    };
    // Averaging slopes each wall over the width of the average.
    const bool flat = width_at(0.75) >= fewest_flat_bins &&
                      width_at(0.75) > flat_bottom_share * (width_at(0.25) - double(reach));
    dips.push_back({run, depth_db, flat});
  }
  return dips;
}

}  // namespace

void sink_to_gaps(std::span<const float> db, const LogSpectrum& spectrum, std::span<float> floor_db) {
  const auto reach = size_t(squared(3 * spectrum.scatter_db / least_dip_db) / 2);
  const double scatter_db = spectrum.scatter_db / std::sqrt(std::max(1.0, double(reach)));
  const std::vector<Dip> dips = find_dips(depths_of(db, floor_db, reach), reach, scatter_db);
  const auto step = [&](size_t i) { return dips[i].bins.first - dips[i - 1].bins.first; };
  const auto within = [&](double hz) {
    return [&, hz](size_t i) { return double(step(i)) * spectrum.bin_hz < hz; };
  };
  std::vector<float> drops(db.size());
  const auto sink = [&](Run row) {
    std::vector<double> depths;
    size_t widest = 0;
    for (size_t i = row.first; i < row.end; ++i) {
      depths.push_back(dips[i].depth_db);
      if (i > row.first) widest = std::max(widest, step(i));
    }
    // Stations stand beyond the outermost gaps too.
    const size_t first = dips[row.first].bins.first - std::min(widest, dips[row.first].bins.first);
    const auto drop_db = float(quantile(std::move(depths), 0.5));
    for (size_t k = first; k < std::min(db.size(), dips[row.end - 1].bins.end + widest); ++k)
      drops[k] = std::max(drops[k], drop_db);
  };
  for (const Run row : split_runs({0, dips.size()}, within(narrowest_tuning_hz))) {
    if (row.size() >= fewest_close_dips) sink(row);
  }
  for (const Run row : split_runs({0, dips.size()}, within(widest_station_hz))) {
    const auto flat = std::ranges::count(std::span(dips).subspan(row.first, row.size()), true, &Dip::flat);
    if (flat >= 2 && 2 * size_t(flat) > row.size()) sink(row);
  }
  for (size_t k = 0; k < db.size(); ++k) floor_db[k] -= drops[k];
}

}  // namespace mpsense
