#pragma once

#include "core/correlator/engine/correlator.h"
#include "core/dsp/statistics.h"
#include "core/model/report.h"
#include "core/sensing/bearings/pair_power.h"

namespace mpsense {

/// Sweeps a frame of each of two channels, and multiplies their I and Q correlations. One thread an object.
class PairSweep {
 public:
  /// Both channels have a DC spike, with a phase of its own, so the bins round `dc_bin` are left at zero.
  PairSweep(Correlator& correlator, long dc_bin);

  /// The result rises in frequency, and lasts until the next call.
  std::span<const PairPower> sweep(std::span<const float> first, std::span<const float> second);

 private:
  Correlator& correlator_;
  long dc_bin_;
  Aligned<Complex> first_;
  Aligned<Complex> second_;
  std::vector<PairPower> powers_;
};

/// The sums of those sweeps over some frames.
struct PairSpectrum {
  std::vector<PairPower> bins;
  double frames = 0;

  void add(std::span<const PairPower> more, double more_frames = 1);
  /// `survey` is that of channel 0, over the same frames.
  [[nodiscard]] std::optional<Bearing> bearing_in(Band band, double center_hz, const Survey& survey,
                                                  const Looks& looks, const BearingSettings& settings) const;
};

}  // namespace mpsense
