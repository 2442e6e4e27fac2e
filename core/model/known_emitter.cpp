#include "core/model/known_emitter.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {

std::string KnownEmitter::title() const {
  return name.empty() ? std::to_string(id) : fmt::format("{} ({})", id, printable(name));
}

bool KnownEmitter::answers_to(std::string_view word) const {
  const std::string wanted = lower(trim(word));
  return !wanted.empty() &&
         (wanted == std::to_string(id) || wanted == lower(name) || wanted == lower(template_name));
}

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
          .standard = emission.standard,
          .name = emission.name,
          .template_name = emission.template_name,
          .modulation = emission.modulation,
          .shortest_s = emission.duration_s,
          .longest_s = emission.duration_s};
}

void check_naming(std::string_view name, std::string_view note) {
  if (name.size() > longest_emitter_name)
    throw UsageError("an emitter's name can have up to {} bytes; put the rest in its note",
                     longest_emitter_name);
  if (note.size() > longest_emitter_note)
    throw UsageError("an emitter's note can have up to {} bytes", longest_emitter_note);
  for (const std::string_view text : {name, note}) {
    if (printable(text) != text || text.find('\n') != std::string_view::npos)
      throw UsageError("an emitter's name and note must each be one line of plain UTF-8 text");
  }
  if (name.find_first_of(":;") != std::string_view::npos)
    throw UsageError("'{}' cannot name an emitter, since ':' marks a band and ';' parts the items of a list",
                     name);
  if (!name.empty() && name.find_first_not_of("0123456789 ") == std::string_view::npos)
    throw UsageError("'{}' cannot name an emitter, since it would be taken for an id; add a letter", name);
}

}  // namespace mpsense
