#include "core/sensing/emissions/track.h"

#include <algorithm>
#include <cmath>

#include "core/base/numbers.h"

namespace mpsense {

Emission describe(const Track& track, const Backdrop& backdrop, const Looks& looks, double hop_s,
                  const BearingSettings& bearings) {
  // A band holds this share of the power, and no emission is reported further under the noise than this ratio.
  constexpr double band_share = 0.99;
  constexpr double least_snr = 1e-3;
  Emission emission = track.facts;
  emission.duration_s = track.end_s - emission.offset_s;
  emission.unseen_start = !track.sharp;
  emission.unseen_end = track.end_gap_s > 0 || (track.doubt == 0 && !track.over);
  emission.uncertainty_s = std::max(emission.uncertainty_s, hop_s + track.end_gap_s);
  const double frames = std::min(track.frames, emission.duration_s / hop_s);
  const double noise = sum_of(track.cells.of(backdrop.floor)) / double(track.cells.size());
  std::vector<float> power(track.energy.size());
  double moment = 0;
  for (size_t i = 0; i < power.size(); ++i) {
    power[i] = float(std::max(least_snr * noise, track.energy[i] / frames));
    moment += power[i] * (double(i) + 0.5);
  }
  const double total = sum_of(power);
  const double lo = place_of_share(power, (1 - band_share) / 2);
  const double hi = place_of_share(power, (1 + band_share) / 2);
  const auto hz = [&](double place) {
    return backdrop.lowest_hz + (double(track.cells.first) + place) * backdrop.cell_hz;
  };
  emission.band = {hz(std::floor(lo)), hz(std::ceil(hi))};
  emission.center_hz = hz(moment / total);
  emission.bandwidth_hz = (hi - lo) * backdrop.cell_hz;
  emission.resolution_hz = backdrop.cell_hz;
  emission.power_dbfs = to_db(total / looks.noise_bins());
  emission.latest_dbfs = to_db(track.usual / looks.noise_bins());
  emission.snr_db = to_db(total / (noise * (hi - lo)));
  emission.bearing =
      bearing_of(track.pair, {track.pair_looks, 1 / (1 + total / (noise * double(power.size())))},
                 emission.center_hz, bearings);
  return emission;
}

}  // namespace mpsense
