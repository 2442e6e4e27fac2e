#pragma once

#include "core/sensing/preambles/probe.h"

namespace mpsense {

/// The power of a cut over time, in steps of half a template. It says where packets start, and whether a match
/// accounts for one.
class PowerProfile {
 public:
  explicit PowerProfile(const Probe& probe);

  /// The samples about each place where the power rises, the steepest first.
  [[nodiscard]] std::vector<std::span<const Complex>> onsets(size_t most) const;
  /// Whether a fit holds at least `least_fit` of the power that stands above the noise.
  [[nodiscard]] bool leaves_only_noise(const Fit& fit, double least_fit) const;
  /// Whether the power that a fit holds was not there before it.
  [[nodiscard]] bool brings_its_power(const Fit& fit) const;

 private:
  /// The noise before a fit, where it is lower than the usual level.
  [[nodiscard]] double noise_before(const Fit& fit) const;

  std::span<const Complex> samples_;
  size_t step_;
  double sigma_;  ///< Of the noise's power under a template, as a share of it.
  std::vector<double> powers_;
  double usual_ = 0;
};

}  // namespace mpsense
