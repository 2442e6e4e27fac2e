#pragma once

#include "core/modulation/sample_memory.h"

namespace mpsense {

/// The samples of one signal, shifted to near 0 Hz and decimated.
struct Baseband {
  std::vector<Complex> samples;
  double rate_hz = 1;
  double center_hz = 0;  ///< The radio frequency that lies at 0 Hz.
  double offset_s = 0;   ///< Of the first sample, in its stream.
};

/// Shifts a stream and halves its rate some times. The middle 80% of the output's band is flat and free of
/// aliases. Output k lies at the time of input k * 2^halvings.
class Narrower {
 public:
  /// `offset_hz` of the input goes to 0 Hz. The output's rate is the lowest that is at least `least_rate_hz`.
  Narrower(double rate_hz, double offset_hz, double least_rate_hz);

  [[nodiscard]] double rate_hz() const { return rate_hz_; }
  /// Appends to `out`, which lags by some dozen of its own samples.
  void push(std::span<const Complex> in, std::vector<Complex>& out);
  /// Appends the samples that lag, at the end of the stream.
  void finish(std::vector<Complex>& out);

 private:
  struct Stage {
    Floats taps;                ///< Of one side of a half-band filter, without its zeros.
    std::vector<Complex> held;  ///< Input that is still needed.
  };

  void halve(size_t stage, std::vector<Complex>& out);

  double rate_hz_;
  double turns_a_sample_;
  double turns_ = 0;
  std::vector<Complex> ramp_;  ///< The oscillator over one block.
  std::vector<Stage> stages_;
  std::vector<Complex> even_;
};

/// An excerpt around one frequency, at `least_rate_hz` or up to twice that, or at its own rate if that is
/// lower.
[[nodiscard]] Baseband narrow(const Excerpt& excerpt, double center_hz, double least_rate_hz);

}  // namespace mpsense
