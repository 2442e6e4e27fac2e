#include "core/correlator/codes/tracking/tracking.h"

#include "core/base/error.h"
#include "core/correlator/codes/tracking/carrier_tracker.h"
#include "core/correlator/codes/tracking/chip_tracker.h"

namespace mpsense {
namespace {

/// A shorter code is too like itself at other lags, and too like noise.
constexpr size_t fewest_tracked_chips = 11;
/// A weak signal may go unseen for a few blocks, so its start is sought this far before it was first seen.
constexpr double most_look_back_periods = 128;

double usual_max_offset_hz(const StreamInfo& info, const SpreadSignal& signal) {
  // A recording need not state its centre, so the search always covers this share of the chip rate, or this
  // many turns in a period if that is less.
  constexpr double chip_rate_share = 1.0 / 32;
  constexpr double turns = 16;
  const double least = std::min(chip_rate_share / signal.chip_samples, turns / signal.period_samples());
  const double carrier_hz = std::abs(info.centers_hz[0] + signal.carrier_cycles * info.rate_hz);
  return std::clamp(crystal_tolerance * carrier_hz, least * info.rate_hz, info.rate_hz / 2);
}

/// The slope of the least-squares line through the periods' starts.
double mean_period(std::span<const TrackedPeriod> periods, double stated) {
  double product = 0;
  double spread = 0;
  for (size_t k = 0; k < periods.size(); ++k) {
    const double place = double(k) - double(periods.size() - 1) / 2;
    product += place * (periods[k].start - periods[0].start);
    spread += squared(place);
  }
  return spread > 0 ? product / spread : stated;
}

/// Follows the carrier's phase along a track of the code, and adds the locks that this gives.
void add_locks(const ChipTrack& track, Lock::End end, const SpreadSignal& signal, double rate_hz,
               const Constellation& constellation, Tracking& tracking) {
  const double period = signal.period_samples();
  std::vector<Complex> symbols;
  std::vector<double> turns;
  for (const TrackedPeriod& each : track.periods) {
    symbols.push_back(each.symbol);
    turns.push_back((each.carrier_cycles - track.reference_cycles) * period);
  }
  tracking.unlocked_symbols += symbols.size();
  for (CarrierRun& run : track_carrier(symbols, turns, constellation)) {
    const auto periods = std::span(track.periods).subspan(run.first, run.points.size());
    tracking.unlocked_symbols -= periods.size();
    double offset = 0;
    for (const TrackedPeriod& each : periods) offset += each.carrier_cycles - signal.carrier_cycles;
    tracking.locks.push_back(
        {.points = std::move(run.points),
         .level = run.level,
         .start_sample = std::max(0.0, periods.front().start),
         .end_sample = periods.back().start + period,
         .carrier_offset_hz = offset / double(periods.size()) * rate_hz,
         .clock_ppm = 1e6 * (period / mean_period(periods, period) - 1),
         .faded_symbols = size_t(std::ranges::count(periods, false, &TrackedPeriod::heard)),
         .end = run.first + periods.size() == symbols.size() ? end : Lock::End::carrier});
  }
}

/// A signal that starts late in a block is seen there only in part, so the next half block gets a look too.
std::optional<CodeSighting> best_sighting(Acquisition& acquisition, SampleStretch& stretch, double from) {
  const auto first = acquisition.search(stretch, from);
  if (!first) return {};
  const auto second = acquisition.search(stretch, from + acquisition.block_samples() / 2);
  constexpr double clearly_higher = 1.5;
  return second && second->height > clearly_higher * first->height ? second : first;
}

}  // namespace

Tracking despread_tracking(SampleWindow& window, const CorrelatorFactory& make_correlator,
                           const SpreadSignal& signal, const Constellation& constellation,
                           const SearchSettings& settings, int64_t from) {
  if (signal.code.size() < fewest_tracked_chips)
    throw UsageError("--track needs a code of at least {} chips", fewest_tracked_chips);
  const StreamInfo& info = window.info();
  const double period = signal.period_samples();
  Tracking tracking{.max_offset_hz = settings.max_offset_hz.value_or(usual_max_offset_hz(info, signal))};
  Acquisition acquisition(signal, info.format.real, tracking.max_offset_hz / info.rate_hz, settings.pfa);
  ChipTracker tracker(make_correlator, signal, info.format.real);
  const double block = acquisition.block_samples();
  const double look_back = period * std::min(steady_periods(signal), most_look_back_periods);
  size_t symbols = 0;
  for (SampleStretch stretch(window, from); stretch.advance();) {
    auto unclaimed = double(stretch.begin());
    for (double at = unclaimed; acquisition.can_search(stretch, at);) {
      tracking.searched = true;
      const double earliest = std::max(unclaimed, at - look_back);
      stretch.forget_before(earliest - period);
      const auto sighting = best_sighting(acquisition, stretch, at);
      const ChipTrack track = sighting ? tracker.track(stretch, *sighting, earliest, sighting->start + block,
                                                       most_symbols + 1 - symbols)
                                       : ChipTrack();
      if (track.periods.empty()) {
        at += block;
        continue;
      }
      symbols += track.periods.size();
      if (symbols > most_symbols)
        throw Error("{}: has more than {} symbols; give --duration", info.name, most_symbols);
      const Lock::End ran_out = stretch.met_gap() ? Lock::End::gap : Lock::End::recording;
      add_locks(track, track.lost ? Lock::End::code : ran_out, signal, info.rate_hz, constellation, tracking);
      unclaimed = track.periods.back().start + period;
      at = std::max(at + period, unclaimed);
    }
  }
  return tracking;
}

}  // namespace mpsense
