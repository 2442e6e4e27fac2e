#include "core/detection/stitcher.h"

#include "core/base/numbers.h"

namespace mpsense {
namespace {

/// The skirts of a DC spike reach this far.
constexpr double dc_guard_bins = 12;

const Bin& bin_at(const Survey& survey, double hz) {
  const long k = std::lround((hz - survey.first_hz) / survey.bin_hz);
  return survey.bins[std::clamp(k, 0L, std::ssize(survey.bins) - 1)];
}

/// A mixer's imbalance repeats a signal, much weaker and for the same time, across its local oscillator.
bool may_be_image(const Hop& hop, double hz) {
  const Bin& bin = bin_at(hop.survey, hz);
  const Bin& mirror = bin_at(hop.survey, 2 * hop.dc_hz - hz);
  // An image is weak, so the estimate of its duty scatters widely.
  return mirror.state == State::occupied && bin.duty > 0.5F && mirror.duty > 0.9F &&
         bin.mean - bin.floor < mirror.mean / 100 + bin.floor;
}

/// Of the hops that see a frequency, the one with the highest rank decides.
int rank(const Hop& hop, double hz) {
  const State state = bin_at(hop.survey, hz).state;
  if (state == State::no_samples) return 0;
  if (state != State::occupied && state != State::hole) return 1;
  const bool trusted = hop.usable.contains(hz) && std::abs(hz - hop.dc_hz) > dc_guard_bins * hop.survey.bin_hz;
  if (state == State::hole) return trusted ? 5 : 2;
  if (!trusted) {
    // A passing burst is real wherever it shows, unless it aliased in at the edge.
    return hop.usable.contains(hz) && bin_at(hop.survey, hz).duty < 0.5F ? 6 : 3;
  }
  return may_be_image(hop, hz) && !may_be_image(hop, 2 * hop.dc_hz - hz) ? 4 : 7;
}

/// Returns the band's survey, and adds the area of time and frequency that was observed to `observed`.
Survey merge(std::span<const Hop> hops, Band band, bool crop, double& observed) {
  const Survey& grid =
      std::ranges::find_if(hops, [&](const Hop& hop) { return hop.band.overlaps(band); })->survey;
  const double first = std::floor((band.lo_hz - grid.first_hz) / grid.bin_hz + 0.5);
  Survey merged{grid.first_hz + first * grid.bin_hz, grid.bin_hz, grid.noise_bins};
  merged.bins.resize(size_t(std::max(1.0, std::ceil((band.hi_hz - merged.first_hz) / grid.bin_hz - 1e-6))));
  std::vector<std::pair<int, double>> best(merged.bins.size(), {-1, 0});
  for (const Hop& hop : hops) {
    const Band seen = (crop ? hop.usable : hop.band).intersect(band);
    if (seen.empty()) continue;
    observed += hop.observed_s * seen.width_hz();
    const auto begin = size_t(std::max(0L, std::lround((seen.lo_hz - merged.first_hz) / grid.bin_hz)));
    for (size_t k = begin; k < merged.bins.size() && merged.hz(k) < seen.hi_hz; ++k) {
      const double hz = merged.hz(k);
      const std::pair claim{hops.size() == 1 ? 0 : rank(hop, hz), -std::abs(hz - hop.center_hz)};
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
    hidden += long(theirs.state == State::occupied && bin_at(hop.survey, hz).floor > 1.5F * theirs.floor);
  }
  return bins > 0 && 3 * hidden > bins && hop.survey.noise() > 1.4F * neighbour.survey.noise();
}

void stitch(std::span<const Hop> hops, std::span<const Band> bands, bool crop, Report& report) {
  std::vector<Band> sampled(hops.size());
  std::ranges::transform(hops, sampled.begin(), [&](const Hop& hop) { return crop ? hop.usable : hop.band; });
  sampled = unite(sampled);
  double observed = 0;
  double wanted_hz = 0;
  for (const Band band : bands) {
    wanted_hz += band.width_hz();
    for (const Band stretch : sampled) {
      if (const Band part = band.intersect(stretch); !part.empty())
        list_bands(merge(hops, part, crop, observed), part, report);
    }
  }
  report.coverage = std::min(1.0, observed / wanted_hz / report.duration_s);
  finish_lists(report);
}

std::vector<Band> unite(std::vector<Band> bands) {
  std::ranges::sort(bands);
  std::vector<Band> united;
  for (const Band band : bands) {
    if (united.empty() || band.lo_hz > united.back().hi_hz) united.push_back(band);
    united.back() = united.back().hull(band);
  }
  return united;
}

}  // namespace mpsense
