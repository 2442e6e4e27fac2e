#pragma once

#include "core/dsp/runs.h"
#include "core/modulation/baseband.h"

namespace mpsense {

/// A chip is one over a signal's width: the time in which it can say one new thing. With fewer than the least,
/// an emission cannot be named, and more than the most are not looked at.
inline constexpr double least_chips = 64;
inline constexpr double most_chips = 12288;

/// One signal, cut out of its surroundings for measuring.
struct Burst {
  /// Centred on the signal and filtered to it, with four to six samples a chip, at a power of 1 while it is on.
  Baseband baseband;
  double gain = 1;         ///< What the samples were multiplied by.
  double width_hz = 0;     ///< Holds 99% of its power.
  double noise = 0;        ///< The power of the noise in the samples.
  double noise_a_hz = 0;   ///< And in one hertz.
  double centroid_hz = 0;  ///< From the middle of its band.
  double line_hz = 0;      ///< Where its strongest line lies, likewise.
  double outside_line =
      0;             ///< The share of its power that lies outside that line, less what noise may explain.
  bool cut = false;  ///< Its spectrum is still high at an edge of its band, so it is a part of something wider.
  Run span;          ///< From when it is first on to when it is last on.
  Run steady;        ///< The longest stretch in which it stays on.
  std::vector<float> cycles;  ///< The frequency from each steady sample to the next.
  /// The variance of the steady power over its mean squared, without the noise's and that of slow fading: 0 for
  /// FM and FSK, 0.2 to 0.6 for PSK and QAM, and 1 for OFDM.
  double flutter = 0;

  [[nodiscard]] double rate_hz() const { return baseband.rate_hz; }
  [[nodiscard]] std::span<const Complex> part(Run run) const {
    return std::span(baseband.samples).subspan(run.first, run.size());
  }
  [[nodiscard]] double seconds(Run run) const { return double(run.size()) / rate_hz(); }
  [[nodiscard]] double samples_a_chip() const { return rate_hz() / width_hz; }
  [[nodiscard]] double snr_db() const { return to_db(std::max(0.0, 1 - noise) / (noise_a_hz * width_hz)); }
};

/// The middle of an excerpt, as much as is worth measuring of a signal in this band.
[[nodiscard]] Excerpt middle_of(Excerpt excerpt, Band band);

/// Finds the signal in a band. Returns nothing when none stands above the noise there.
[[nodiscard]] std::optional<Burst> isolate_burst(const Excerpt& excerpt, Band band);

}  // namespace mpsense
