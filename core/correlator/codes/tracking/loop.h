#pragma once

#include "core/base/handle.h"
#include "core/base/numbers.h"
#include "core/dsp/liquid.h"

namespace mpsense {

/// liquid-dsp's second-order phase-locked loop, stepped once a code period. Its unit is the radian for a
/// carrier, and the chip for a chip clock.
class TrackingLoop {
 public:
  /// An error moves the rate by `bandwidth` times itself, and the phase by the root of that times itself.
  TrackingLoop(float bandwidth, double rate) : oscillator_(nco_crcf_create(LIQUID_NCO)) {
    nco_crcf_pll_set_bandwidth(oscillator_.get(), bandwidth);
    nco_crcf_set_frequency(oscillator_.get(), float(rate));
  }

  /// Takes this period's error, and returns how far the phase moves before the next, from -pi to pi.
  double step(double error) {
    const double before = nco_crcf_get_phase(oscillator_.get());
    nco_crcf_pll_step(oscillator_.get(), float(error));
    nco_crcf_step(oscillator_.get());
    return std::remainder(nco_crcf_get_phase(oscillator_.get()) - before, 2 * pi);
  }

  [[nodiscard]] double rate() const { return nco_crcf_get_frequency(oscillator_.get()); }

 private:
  Handle<nco_crcf_s, nco_crcf_destroy> oscillator_;
};

/// Page's cumulative sum. It tells that a loop has lost its signal, and also since when.
class LossDetector {
 public:
  explicit LossDetector(double limit) : limit_(limit) {}

  /// `doubt` is negative on average while the loop holds, and positive once it does not.
  void add(double doubt) {
    sum_ = std::max(0.0, sum_ + doubt);
    suspects_ = sum_ > 0 ? suspects_ + 1 : 0;
  }
  [[nodiscard]] bool lost() const { return sum_ > limit_; }
  /// How many of the latest periods are in doubt.
  [[nodiscard]] size_t suspects() const { return suspects_; }

 private:
  double limit_;
  double sum_ = 0;
  size_t suspects_ = 0;
};

}  // namespace mpsense
