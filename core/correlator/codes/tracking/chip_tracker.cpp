#include "core/correlator/codes/tracking/chip_tracker.h"

#include "core/correlator/codes/tracking/loop.h"

namespace mpsense {
namespace {

/// A wide loop first runs over this many periods to learn the clocks, and a narrow one then starts again from
/// the first period. So no symbol is spent on pulling in, and a preamble at the very start is kept.
constexpr size_t rehearsal_periods = 24;
constexpr float rehearsal_bandwidth = 0.1F;
/// Keeps the timing within a twentieth of a chip at 15 dB in a symbol.
constexpr float chip_bandwidth = 0.02F;
/// The share of each period's frequency error that is taken up.
constexpr double frequency_gain = 0.1;

/// Noise has a strength of 1, and exceeds 3 in one period of twenty.
constexpr double noise_strength = 3;
/// Below this share of the usual strength the code is gone, and what is left is a sidelobe. The inner ring of
/// 64-APSK is still above it.
constexpr double faded_share = 1.0 / 16;
constexpr double usual_strength_periods = 32;
/// This many dead periods in a row lose the lock, and so many good ones prove it.
constexpr size_t deciding_periods = 4;

/// How much later the code is than the reader's edges, in chips. Exact for square chips, up to half a chip.
double timing_error(const PeriodReader& reader, double chip_samples) {
  const double early = reader.sums(-chip_samples / 2).amplitude();
  const double late = reader.sums(chip_samples / 2).amplitude();
  return late + early > 0 ? 0.5 * (late - early) / (late + early) : 0;
}

/// In turns a period, up to a half. Both halves carry the same symbol, so it drops out.
double frequency_error(const PeriodSums& sums) {
  const auto turn = sums.halves[1] * std::conj(sums.halves[0]);
  return std::atan2(turn.imag(), std::abs(turn.real())) / pi;
}

}  // namespace

ChipTracker::ChipTracker(const CorrelatorFactory& make_correlator, const SpreadSignal& signal, bool real)
    : signal_(signal),
      chips_(double(signal.code.size())),
      // Half of a real signal is in its mirror image.
      gain_(real && signal.carrier_cycles != 0 ? 2 : 1),
      reader_(signal.code),
      correlator_(make_correlator, {signal.code}, false) {}

double ChipTracker::weakest_strength(double usual) const {
  return std::max(std::min(noise_strength, chips_ / 4), faded_share * usual);
}

std::optional<ChipTracker::Onset> ChipTracker::find_onset(SampleStretch& stretch, const CodeSighting& sighting,
                                                          double earliest, double latest) {
  const double period = signal_.period_samples();
  std::vector<Onset> tried;
  for (auto k = std::lround((earliest - sighting.start) / period); sighting.start + double(k) * period < latest;
       ++k) {
    const Clocks clocks{sighting.start + double(k) * period, signal_.chip_samples, sighting.carrier_cycles};
    if (!reader_.load(stretch, clocks)) continue;
    const double slip = reader_.take_up_slip();
    tried.push_back({clocks, reader_.sums().strength()});
    tried.back().clocks.start += slip;
  }
  if (tried.empty()) return {};
  const auto strongest = size_t(std::ranges::max_element(tried, {}, &Onset::strength) - tried.begin());
  const double usual = tried[strongest].strength / 2;
  // Going back from the strongest period, the signal starts where the sum of the evidence for it peaks.
  size_t first = strongest;
  double evidence = 0;
  for (size_t k = strongest; k-- > 0;) {
    evidence += tried[k].strength - weakest_strength(usual);
    if (evidence <= 0) continue;
    first = k;
    evidence = 0;
  }
  return Onset{tried[first].clocks, usual};
}

Clocks ChipTracker::fit_clocks(const std::vector<TrackedPeriod>& periods) const {
  // Medians, since one slip of a whole sample would tilt a fitted line.
  const size_t span = std::min(deciding_periods, periods.size() - 1);
  std::vector<double> lengths;
  for (size_t k = span; k < periods.size() && span > 0; ++k)
    lengths.push_back((periods[k].start - periods[k - span].start) / double(span));
  const double length = lengths.empty() ? signal_.period_samples() : quantile(lengths, 0.5);
  std::vector<double> starts;
  std::vector<double> cycles;
  for (size_t k = 0; k < periods.size(); ++k) {
    if (k <= span) starts.push_back(periods[k].start - double(k) * length);
    cycles.push_back(periods[k].carrier_cycles);
  }
  return {quantile(starts, 0.5), length / chips_, quantile(cycles, 0.5)};
}

ChipTrack ChipTracker::follow(SampleStretch& stretch, Onset onset, Pass pass, size_t most_periods) {
  const double period = signal_.period_samples();
  const double chip = signal_.chip_samples;
  Clocks& clocks = onset.clocks;
  ChipTrack track{.reference_cycles = clocks.carrier_cycles};
  TrackingLoop loop(pass == Pass::final ? chip_bandwidth : rehearsal_bandwidth,
                    (clocks.chip_samples / chip - 1) * chips_);
  LossDetector loss(deciding_periods);
  while (!loss.lost() && track.periods.size() < most_periods && reader_.load(stretch, clocks)) {
    const double slip = reader_.take_up_slip();
    const PeriodSums prompt = reader_.sums();
    const double doubt = 1 - prompt.strength() / weakest_strength(onset.strength);
    loss.add(doubt);
    // The loops coast through a weak period, whose errors would be noise.
    const bool heard = doubt < 0;
    const double late_chips = heard ? timing_error(reader_, chip) : 0;
    const double offset_cycles = heard ? frequency_error(prompt) / period : 0;
    if (heard) onset.strength += (prompt.strength() - onset.strength) / usual_strength_periods;

    TrackedPeriod& now = track.periods.emplace_back(clocks.start + slip + late_chips * chip,
                                                    clocks.carrier_cycles + offset_cycles, heard);
    if (pass == Pass::final) {
      const double middle = clocks.start + clocks.chip_samples * chips_ / 2;
      now.symbol = gain_ * correlator_.correlate(as_const_floats(reader_.chips()), 0) *
                   Complex(phasor(-track.reference_cycles * middle));
      if (loss.suspects() == 0 && track.periods.size() >= deciding_periods)
        stretch.forget_before(clocks.start - period);
    }
    clocks.start += period + (heard ? slip : 0) + chip * loop.step(late_chips);
    clocks.chip_samples = chip * (1 + loop.rate() / chips_);
    clocks.carrier_cycles += frequency_gain * offset_cycles;
  }
  track.lost = loss.lost();
  track.periods.resize(track.periods.size() - loss.suspects());
  if (track.lost && track.periods.size() < deciding_periods) track.periods.clear();
  return track;
}

ChipTrack ChipTracker::track(SampleStretch& stretch, const CodeSighting& sighting, double earliest,
                             double latest, size_t most_periods) {
  const auto onset = find_onset(stretch, sighting, earliest, latest);
  if (!onset) return {};
  const ChipTrack rehearsal = follow(stretch, *onset, Pass::rehearsal, rehearsal_periods);
  if (rehearsal.periods.empty()) return {};
  Clocks clocks = fit_clocks(rehearsal.periods);
  // The finer timing may show that the recording cuts off too much of the first period.
  if (!reader_.load(stretch, clocks)) clocks.start += clocks.chip_samples * chips_;
  return follow(stretch, {clocks, onset->strength}, Pass::final, most_periods);
}

}  // namespace mpsense
