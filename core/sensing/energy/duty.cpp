#include "core/sensing/energy/duty.h"

#include <numeric>

namespace mpsense {

float estimate_duty(const std::vector<Row>& rows, const std::vector<Snapshot>& snapshots,
                    const NoiseFloor& floor, const Looks& looks, size_t begin, size_t end, size_t skip_begin,
                    size_t skip_end) {
  const auto in_band = [&](const Floats& power) {
    return double(std::reduce(power.begin() + long(begin), power.begin() + long(skip_begin))) +
           std::reduce(power.begin() + long(skip_end), power.begin() + long(end));
  };
  const double shape = in_band(floor.shape);
  double frames = 0;
  double energy = 0;
  size_t loudest = 0;
  std::vector<double> excess(rows.size());
  for (size_t r = 0; r < rows.size(); ++r) {
    excess[r] = in_band(rows[r].sum) / rows[r].frames - shape * floor.level[r];
    frames += rows[r].frames;
    energy += excess[r] * rows[r].frames;
    if (excess[r] > excess[loudest]) loudest = r;
  }
  const double mean = energy / frames;
  const auto bounded = [&](double duty) { return float(std::clamp(duty, std::min(1.0, 1 / frames), 1.0)); };

  // A strong signal shows in single frames: count them.
  const double noise = shape * std::ranges::max(floor.level);
  const double clear = noise * (noise_exceeds(looks.of(1, double(end - begin)), 1e-3) - 1);
  std::vector<double> on;
  for (const Snapshot& snapshot : snapshots) {
    if (const double power = snapshot.power(begin, skip_begin) + snapshot.power(skip_end, end) - noise;
        power > clear)
      on.push_back(power);
  }
  if (on.size() >= 8 && quantile(on, 0.5) > 3 * clear) {
    const double edge = quantile(on, 0.6) / 8;
    return bounded(double(std::ranges::count_if(on, [&](double power) { return power > edge; })) /
                   double(snapshots.size()));
  }

  // A burst too rare for the snapshots: its highest block is its power while on. Its level will be worked out
  // from the bins whose mean lies above the floor, so this duty is too.
  const double highest = in_band(rows[loudest].peak) - noise;
  Floats above(floor.shape.size());
  for (size_t r = 0; r < rows.size(); ++r) {
    const auto level = float(floor.level[r] * rows[r].frames);
    for (size_t k = begin; k < end; ++k) above[k] += rows[r].sum[k] - level * floor.shape[k];
  }
  for (size_t k = begin; k < end; ++k) above[k] = std::max(0.F, above[k]);
  const double least_duty = highest > 0 ? in_band(above) / frames / highest : 0;
  const auto half_as_loud = std::ranges::count_if(excess, [&](double e) { return e > excess[loudest] / 2; });
  if (highest > 2 * clear && half_as_loud < 8 && rows.size() >= 32) return bounded(least_duty);

  // A weak signal: neighbouring rows share its power but not their noise, so the mean of their product is
  // duty times the square of its power. Bursts' edges make that fall with the lag, so it is extended to lag 0.
  const auto product_at = [&](size_t lag) {
    double sum = 0;
    for (size_t r = 0; r < rows.size(); ++r) sum += excess[r] * excess[(r + lag) % rows.size()];
    return sum / double(rows.size());
  };
  const double product = product_at(1) + std::max(0.0, product_at(1) - product_at(2));
  const double duty = product > 0 && mean > 0 ? squared(mean) / product : 1;
  return duty > 0.95 ? 1 : bounded(std::max(duty, least_duty));
}

}  // namespace mpsense
