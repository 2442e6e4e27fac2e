#pragma once

#include <array>

#include "core/correlator/engine/stream_correlator.h"
#include "core/sensing/signatures/look.h"
#include "core/sensing/signatures/search_plan.h"

namespace mpsense {

/// A narrow band of a look, at a low rate and at unit power, as a correlator's operands.
struct Slice {
  /// It is kept at this many phases of its sample clock, so that any lag is met to a sixth of a sample.
  static constexpr size_t phases = 3;

  double hz = 0;  ///< The frequency that lies at its zero.
  double rate_hz = 1;
  double start_s = 0;  ///< In the stream.
  double lead_s = 0;   ///< How long before its start it was in phase with the stream.
  float filled = 1;    ///< The share of its rate that its band fills.
  std::array<Floats, phases> re;
  std::array<Floats, phases> im;

  [[nodiscard]] size_t size() const { return re[0].size(); }
  /// From `delay` phases after the first sample on.
  [[nodiscard]] Planes from(size_t delay) const {
    return {std::span(re[delay % phases]).subspan(delay / phases),
            std::span(im[delay % phases]).subspan(delay / phases)};
  }
};

/// Cuts a look into slices of white noise: it levels the spectrum, which also presses spurs and narrow signals
/// down to the noise, and then the power over time, which does the same to bursts. One thread an object.
class Slicer {
 public:
  Slicer(const StreamCorrelator& correlator, FftCache& ffts) : correlator_(correlator), ffts_(ffts) {}

  /// Returns false when the look is too short, or holds values that are not finite.
  [[nodiscard]] bool take(const LookSamples& samples, Band view);
  void cut(const SliceSpec& spec, Slice& slice);

 private:
  void whiten(const Floats& power);
  [[nodiscard]] long bin_of(double hz) const { return std::lround((hz - center_hz_) / bin_hz_); }

  const StreamCorrelator& correlator_;
  FftCache& ffts_;
  size_t size_ = 0;
  size_t blocks_ = 0;
  long first_bin_ = 0;
  double center_hz_ = 0;
  double bin_hz_ = 1;
  double start_s_ = 0;
  Floats ramp_;
  Floats weights_;            ///< For each bin of the view.
  Aligned<Complex> spectra_;  ///< By block, then by bin of the view.
};

}  // namespace mpsense
