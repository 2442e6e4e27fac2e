#include "core/model/known_emitter.h"

#include <cmath>

namespace mpsense {

double KnownEmitter::duty() const {
  if (!period_s) return span_s > on_s ? on_s / span_s : 1;
  const double last_s = on_s / double(std::max<uint64_t>(count, 1));
  return count > 1 && span_s > on_s ? (on_s - last_s) / (span_s - last_s) : 1;
}

bool KnownEmitter::is_like(const KnownEmitter& other) const {
  // A pure tone is up to two cells wide. A short burst's width scatters by half, and its centre by a quarter.
  const double least_hz = 2 * std::max(resolution_hz, other.resolution_hz);
  const auto [narrow_hz, wide_hz] =
      std::minmax({std::max(bandwidth_hz, least_hz), std::max(other.bandwidth_hz, least_hz)});
  return wide_hz <= 2 * narrow_hz && 4 * std::abs(center_hz - other.center_hz) <= wide_hz;
}

void KnownEmitter::move_towards(const KnownEmitter& other, double share) {
  band = {std::lerp(band.lo_hz, other.band.lo_hz, share), std::lerp(band.hi_hz, other.band.hi_hz, share)};
  center_hz = std::lerp(center_hz, other.center_hz, share);
  bandwidth_hz = std::lerp(bandwidth_hz, other.bandwidth_hz, share);
  power_dbfs = std::lerp(power_dbfs, other.power_dbfs, share);
  snr_db = std::lerp(snr_db, other.snr_db, share);
}

KnownEmitter emitter_of(const Emission& emission) {
  return {.id = emission.emitter,
          .band = emission.band,
          .center_hz = emission.center_hz,
          .bandwidth_hz = emission.bandwidth_hz,
          .resolution_hz = emission.resolution_hz,
          .first_utc = emission.utc,
          .last_utc = emission.utc + emission.duration_s,
          .count = 1,
          .on_s = emission.duration_s,
          .span_s = emission.duration_s,
          .power_dbfs = emission.power_dbfs,
          .snr_db = emission.snr_db,
          .standard = emission.standard};
}

}  // namespace mpsense
