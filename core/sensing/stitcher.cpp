#include "core/sensing/stitcher.h"

#include "core/base/numbers.h"
#include "core/sensing/emissions/parting.h"

namespace mpsense {
namespace {

/// The skirts of a DC spike reach this far.
constexpr double dc_guard_bins = 12;
/// A mixer's image lies at least 20 dB below its signal.
constexpr float strongest_image = 0.01F;
/// A signal is steady from this duty on. The duty of a weak one scatters widely, so it gets a lower limit.
constexpr float steady_duty = 0.9F;
constexpr float weak_steady_duty = 0.5F;
/// Neighbouring tunings have the same floor to 1.5 dB. One that is higher, over this share of what its
/// neighbour calls a signal, is filled by that signal.
constexpr float floor_mismatch = 1.4F;
constexpr double least_hidden_share = 1.0 / 3;

/// Of the hops that see a frequency, the one with the highest rank decides.
enum class Rank { unseen, blind, doubtful_hole, doubtful_signal, image, hole, doubtful_burst, signal };

const Bin& bin_at(const Survey& survey, double hz) {
  const long k = std::lround((hz - survey.first_hz) / survey.bin_hz);
  return survey.bins[std::clamp(k, 0L, std::ssize(survey.bins) - 1)];
}

/// A mixer's imbalance repeats a signal, much weaker and for the same time, across its local oscillator.
bool may_be_image(const Hop& hop, double hz) {
  const Bin& bin = bin_at(hop.survey, hz);
  const Bin& mirror = bin_at(hop.survey, 2 * hop.dc_hz - hz);
  return mirror.state == State::occupied && bin.duty > weak_steady_duty && mirror.duty > steady_duty &&
         bin.mean - bin.floor < strongest_image * mirror.mean + bin.floor;
}

Rank rank(const Hop& hop, double hz) {
  const State state = bin_at(hop.survey, hz).state;
  if (state == State::no_samples) return Rank::unseen;
  if (state != State::occupied && state != State::hole) return Rank::blind;
  const bool trusted = hop.usable.contains(hz) && std::abs(hz - hop.dc_hz) > dc_guard_bins * hop.survey.bin_hz;
  if (state == State::hole) return trusted ? Rank::hole : Rank::doubtful_hole;
  if (!trusted) {
    // A passing burst is real wherever it shows, unless it aliased in at the edge.
    return hop.usable.contains(hz) && bin_at(hop.survey, hz).duty < weak_steady_duty ? Rank::doubtful_burst
                                                                                     : Rank::doubtful_signal;
  }
  return may_be_image(hop, hz) && !may_be_image(hop, 2 * hop.dc_hz - hz) ? Rank::image : Rank::signal;
}

/// Returns the band's survey, and adds the area of time and frequency that was observed to `observed`.
Survey merge(std::span<const Hop> hops, Band band, bool crop, double& observed) {
  const Survey& grid =
      std::ranges::find_if(hops, [&](const Hop& hop) { return hop.band.overlaps(band); })->survey;
  const double first = std::floor((band.lo_hz - grid.first_hz) / grid.bin_hz + 0.5);
  Survey merged{grid.first_hz + first * grid.bin_hz, grid.bin_hz, grid.noise_bins};
  merged.bins.resize(size_t(std::max(1.0, std::ceil((band.hi_hz - merged.first_hz) / grid.bin_hz - 1e-6))));
  std::vector<std::pair<Rank, double>> best(merged.bins.size(), {Rank::unseen, -HUGE_VAL});
  for (const Hop& hop : hops) {
    const Band seen = (crop ? hop.usable : hop.band).intersect(band);
    if (seen.empty()) continue;
    observed += hop.observed_s * seen.width_hz();
    const auto begin = size_t(std::max(0L, std::lround((seen.lo_hz - merged.first_hz) / grid.bin_hz)));
    for (size_t k = begin; k < merged.bins.size() && merged.hz(k) < seen.hi_hz; ++k) {
      const double hz = merged.hz(k);
      const std::pair claim{hops.size() == 1 ? Rank::unseen : rank(hop, hz), -std::abs(hz - hop.center_hz)};
      if (claim <= best[k]) continue;
      best[k] = claim;
      merged.bins[k] = bin_at(hop.survey, hz);
    }
  }
  return merged;
}

}  // namespace

bool filled_by_signal(const Hop& hop, const Hop& neighbour) {
  const Band shared = hop.usable.intersect(neighbour.usable);
  const auto bins = long(shared.width_hz() / hop.survey.bin_hz);
  long hidden = 0;
  for (long k = 0; k < bins; ++k) {
    const double hz = shared.lo_hz + double(k) * hop.survey.bin_hz;
    const Bin& theirs = bin_at(neighbour.survey, hz);
    hidden +=
        long(theirs.state == State::occupied && bin_at(hop.survey, hz).floor > floor_mismatch * theirs.floor);
  }
  return bins > 0 && double(hidden) > least_hidden_share * double(bins) &&
         hop.survey.noise() > floor_mismatch * neighbour.survey.noise();
}

void stitch(std::span<const Hop> hops, std::span<const Band> bands, bool crop, Report& report) {
  std::vector<Band> sampled(hops.size());
  std::ranges::transform(hops, sampled.begin(), [&](const Hop& hop) { return crop ? hop.usable : hop.band; });
  sampled = unite(sampled);
  // A channel that one tuning recognises is in use in all of them.
  Signatures signatures;
  for (const Hop& hop : hops) {
    std::ranges::copy(hop.signatures.found, std::back_inserter(signatures.found));
    std::ranges::copy(hop.signatures.depths, std::back_inserter(signatures.depths));
  }
  double observed = 0;
  double wanted_hz = 0;
  for (const Band band : bands) {
    wanted_hz += band.width_hz();
    for (const Band stretch : sampled) {
      const Band part = band.intersect(stretch);
      if (part.empty()) continue;
      Survey survey = merge(hops, part, crop, observed);
      mark_recognised(signatures.found, survey);
      for (const Recognition& one : signatures.found) {
        if (one.state == State::occupied && !one.sliver) join_recognised(one.core, survey);
      }
      list_bands(std::move(survey), part, report,
                 [&](Band run) { return channel_edges(signatures.found, run); });
    }
  }
  report.coverage = std::min(1.0, observed / wanted_hz / report.duration_s);
  finish_lists(report);
  name_signals(signatures, report);
}

}  // namespace mpsense
