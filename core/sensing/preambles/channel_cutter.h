#pragma once

#include "core/base/band.h"
#include "core/sensing/signatures/look.h"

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
/// shape and its power as they were, and loses nothing at the look's ends. One thread an object.
class ChannelCutter {
 public:
  /// Every cut must lie in `view`. Returns false when the look is silent, or holds values that are not finite.
  [[nodiscard]] bool take(const LookSamples& samples, Band view);
  /// The first sample falls on the look's first. The samples last until the next call.
  [[nodiscard]] std::span<const Complex> cut(const Cut& cut);

 private:
  [[nodiscard]] std::span<const Complex> spectrum(size_t block) const {
    return std::span(spectra_).subspan(block * weights_.size(), weights_.size());
  }
  [[nodiscard]] Floats steady_power() const;
  void whiten(std::span<const float> steady, float least_level);
  [[nodiscard]] long bin_of(double hz) const { return std::lround((hz - center_hz_) / bin_hz_); }

  FftCache ffts_;
  double center_hz_ = 0;
  double bin_hz_ = 1;
  double duration_s_ = 0;
  long first_bin_ = 0;
  size_t blocks_ = 0;
  Floats weights_;            ///< For each bin of the view.
  Aligned<Complex> spectra_;  ///< By block, then by bin of the view.
  Aligned<Complex> samples_;
};

}  // namespace mpsense
