#pragma once

#include "core/sensing/pulses/pulse_meter.h"

namespace mpsense {

/// Samples of one tuning with no gap. Stretches overlap, so that each pulse is seen with what surrounds it.
struct PulseStretch {
  PulseReader read;
  size_t count = 0;
  size_t from = 0;   ///< The pulses that are wanted end from this sample on,
  size_t until = 0;  ///< and before this one.
  double offset_s = 0;
  double center_hz = 0;
};

struct PulseCatch {
  std::vector<Pulse> pulses;  ///< In order of time.
  /// For each of the format's channels and then the first again, the peak power of the weakest radar that would
  /// have been found, after a filter of the reference bandwidth. Empty when the stretch was too short.
  std::vector<double> levels;
  double plain_snr = 0;  ///< That level over the noise, where there is nothing else.
};

/// Finds and measures the pulses in a stretch. One thread an object.
class PulseSearch {
 public:
  /// `pfa` is the chance that noise makes a sure pulse, for each sample.
  PulseSearch(const PulseFormat& format, double pfa);

  /// A stretch should go on for this many samples after `until`,
  [[nodiscard]] static size_t samples_after(const PulseFormat& format);
  /// and start this many before `from`.
  [[nodiscard]] static size_t samples_before(const PulseFormat& format);

  [[nodiscard]] PulseCatch run(const PulseStretch& stretch);

 private:
  PulseGrid grid_;
  PulseMeter meter_;
  float sure_threshold_;
};

}  // namespace mpsense
