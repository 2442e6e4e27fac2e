#pragma once

#include "core/base/band.h"
#include "core/sensing/signatures/look_spectra.h"

namespace mpsense {

/// A band of a tuning, and the slower stream that holds it.
struct Cut {
  Band band;
  double hz = 0;  ///< The frequency that lies at the stream's zero.
  double rate_hz = 1;
};

/// The cut nearest to `about_hz` that holds `band`, at `least_rate_hz` or a little more.
[[nodiscard]] Cut plan_cut(Band band, double about_hz, double least_rate_hz, double center_hz, double rate_hz);

/// Cuts bands out of a look, and whitens whatever is steady in them. Unlike the Slicer, it leaves a packet's
/// shape and its power as they were, and loses nothing at the look's ends.
class ChannelCutter {
 public:
  /// Every cut must lie in `view`. Nothing when the look is silent, or holds values that are not finite.
  [[nodiscard]] static std::optional<ChannelCutter> of(const LookSamples& samples, Band view, FftCache& ffts);

  /// The first sample falls on the look's first.
  [[nodiscard]] Scratch<Complex> cut(const Cut& cut, FftCache& ffts) const;

 private:
  ChannelCutter(LookSpectra spectra, double duration_s, float least_level);

  LookSpectra spectra_;
  double duration_s_;
  Aligned<Complex> weights_;  ///< For each bin. They are real.
};

}  // namespace mpsense
