#pragma once

#include <array>

#include "core/correlator/engine/stream_correlator.h"
#include "core/sensing/signatures/look_spectra.h"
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
  float unit = 1;      ///< As for Planes.
  std::array<Scratch<int16_t>, phases> re;
  std::array<Scratch<int16_t>, phases> im;

  [[nodiscard]] size_t size() const { return re[0].size(); }
  /// From `delay` phases after the first sample on.
  [[nodiscard]] Planes from(size_t delay) const {
    return {std::span(re[delay % phases]).subspan(delay / phases),
            std::span(im[delay % phases]).subspan(delay / phases), unit};
  }
};

/// Cuts a look into slices of white noise: it levels the spectrum, which also presses spurs and narrow signals
/// down to the noise, and then the power over time, which does the same to bursts.
class Slicer {
 public:
  /// Nothing when the look is too short, or holds values that are not finite.
  [[nodiscard]] static std::optional<Slicer> of(const LookSamples& samples, Band view, FftCache& ffts);

  void cut(const SliceSpec& spec, const StreamCorrelator& correlator, FftCache& ffts, Slice& slice) const;

 private:
  Slicer(LookSpectra spectra, double first_s);

  LookSpectra spectra_;
  double first_s_;
  Floats weights_;  ///< For each bin.
};

}  // namespace mpsense
