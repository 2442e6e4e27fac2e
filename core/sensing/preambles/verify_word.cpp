#include "core/sensing/preambles/verify.h"

namespace mpsense {
namespace {

/// Between the search's lags and offsets, a fit keeps at least this share of its surprise.
constexpr double least_coarse_share = 0.4;

}  // namespace

PreambleFind Inquiry::find_at(const Fit& fit) const {
  const Patch& patch = probe.patch();
  // The cut also holds noise from beside the preamble.
  const double own = std::min(1.0, patch.preamble().width_hz(*patch.rule) / patch.cut.band.width_hz());
  return {patch.center_hz + fit.offset * patch.cut.rate_hz, fit.share / (fit.share + own * (1 - fit.share))};
}

std::vector<PreambleFind> verify_word(const Inquiry& inquiry, std::span<const MatchedPeak> peaks) {
  Probe& probe = inquiry.probe;
  const KnownPreamble& preamble = probe.patch().preamble();
  const auto is_a_packet = [&](const Fit& fit) {
    return inquiry.profile.leaves_only_noise(fit, preamble.fit) && inquiry.profile.brings_its_power(fit);
  };
  for (const MatchedPeak& peak : peaks) {
    Fit fit = probe.at(peak.index * preamble.merge, double(peak.lag), peak.offset, preamble.merge);
    if (fit.surprise < least_coarse_share * inquiry.threshold) continue;
    fit = probe.climb(fit, probe.templates().step);
    if (fit.surprise >= inquiry.threshold && (preamble.period_s > 0 || is_a_packet(fit)) &&
        probe.confirmed(fit, inquiry.backend))
      return {inquiry.find_at(fit)};
  }
  return {};
}

}  // namespace mpsense
