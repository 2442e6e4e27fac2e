#include "core/availability/best_hole.h"

#include "core/availability/band_sets.h"

namespace mpsense {
namespace {

/// An emitter with no steady period leaves a pause of ten mean ones about once in 20,000 pauses.
constexpr double most_missed_returns = 10;
/// A quick series, such as a remote control's, is often followed by another after a much longer pause.
constexpr double least_expectation_s = 600;

}  // namespace

bool is_expected_back(const KnownEmitter& emitter, double now_utc) {
  if (emitter.count < 2) return false;
  const double pause_s = std::max(emitter.period_s.value_or(0), emitter.span_s / double(emitter.count - 1));
  return now_utc - emitter.last_utc < std::max(least_expectation_s, most_missed_returns * pause_s);
}

std::optional<BestHole> best_hole(std::span<const FreeBand> free, std::span<const KnownEmitter> emitters,
                                  double now_utc) {
  std::vector<Band> expected;
  for (const KnownEmitter& emitter : emitters) {
    const double slack_hz = emitter.resolution_hz;
    if (is_expected_back(emitter, now_utc))
      expected.push_back({emitter.band.lo_hz - slack_hz, emitter.band.hi_hz + slack_hz});
  }
  expected = unite(std::move(expected));
  std::optional<BestHole> best;
  double best_area = -1;
  for (size_t i = 0; i < free.size(); ++i) {
    for (const Band part : bands_without(free[i].band, expected)) {
      const double area = part.width_hz() * free[i].free_s;
      if (area <= best_area) continue;
      best = {i, part};
      best_area = area;
    }
  }
  return best;
}

}  // namespace mpsense
