#pragma once

#include "core/correlator/codes/tracking/acquisition.h"
#include "core/correlator/codes/tracking/period_reader.h"

namespace mpsense {

/// One code period, as the loops measured it.
struct TrackedPeriod {
  double start = 0;
  double carrier_cycles = 0;
  bool heard = true;  ///< False when the code was too weak to steer by.
  Complex symbol;     ///< With the phase of a steady carrier, the track's reference, taken off.
};

/// The periods for which the code was held without a break.
struct ChipTrack {
  std::vector<TrackedPeriod> periods;
  double reference_cycles = 0;
  bool lost = false;  ///< Otherwise the samples ran out.
};

/// Follows the chip clock with a delay-locked loop, and the carrier's frequency well enough to despread.
/// Neither depends on the modulation. The backend's correlator makes each symbol.
class ChipTracker {
 public:
  ChipTracker(const CorrelatorFactory& make_correlator, const SpreadSignal& signal, bool real);

  /// Finds the signal's first period between `earliest` and `latest`, and follows it from there for at most
  /// `most_periods`. The track is empty when the sighting proves false.
  [[nodiscard]] ChipTrack track(SampleStretch& stretch, const CodeSighting& sighting, double earliest,
                                double latest, size_t most_periods);

 private:
  /// What the loops start from.
  struct Onset {
    Clocks clocks;
    double strength = 0;
  };
  enum class Pass { rehearsal, final };

  [[nodiscard]] std::optional<Onset> find_onset(SampleStretch& stretch, const CodeSighting& sighting,
                                                double earliest, double latest);
  [[nodiscard]] Clocks fit_clocks(const std::vector<TrackedPeriod>& periods) const;
  [[nodiscard]] ChipTrack follow(SampleStretch& stretch, Onset onset, Pass pass, size_t most_periods);
  [[nodiscard]] double weakest_strength(double usual) const;

  const SpreadSignal& signal_;
  double chips_;
  float gain_;
  PeriodReader reader_;
  CodeCorrelator correlator_;
};

}  // namespace mpsense
