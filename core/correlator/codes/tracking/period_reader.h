#pragma once

#include <array>

#include "core/correlator/codes/tracking/sample_stretch.h"
#include "core/dsp/code.h"

namespace mpsense {

/// The sender's clocks during one code period, in our samples. Sample n lasts from n to n + 1.
struct Clocks {
  double start = 0;
  double chip_samples = 1;
  double carrier_cycles = 0;
};

/// A period's chips against the code.
struct PeriodSums {
  std::array<std::complex<double>, 2> halves;
  double energy = 0;  ///< Of the chips.

  [[nodiscard]] double amplitude() const { return std::abs(halves[0] + halves[1]); }
  /// 1 on average for noise, and the code's length for the code alone.
  [[nodiscard]] double strength() const { return energy > 0 ? squared(amplitude()) / energy : 0; }
};

/// Takes the carrier off one code period, and integrates its chips between edges that need not lie on samples.
class PeriodReader {
 public:
  explicit PeriodReader(const Code& code) : code_(code), chips_(code.size()) {}

  /// The carrier's phase is taken as zero in the middle of the period, where an error in its frequency does
  /// not turn the symbol. Returns false when too much of the period lies outside the stretch.
  [[nodiscard]] bool load(SampleStretch& stretch, const Clocks& clocks);
  /// Square chips that no filter has rounded do not slide past the samples: they stand still, and then slip by
  /// a whole sample at once. So does any signal whose recorder drops or repeats a sample. No loop is that
  /// quick, so this looks for such a slip in the period, and moves the edges from there on. Returns -1, 0 or 1
  /// samples.
  double take_up_slip();
  /// With every edge `shift` samples later, up to a chip either way.
  [[nodiscard]] PeriodSums sums(double shift = 0) const;
  /// Each chip's mean, scaled so that white noise is equally strong wherever the edges fall.
  [[nodiscard]] std::span<const Complex> chips();

 private:
  [[nodiscard]] double edge(size_t chip, double shift = 0) const {
    return lead_ + shift + double(chip) * chip_samples_ + (chip >= slip_edge_ ? slip_ : 0);
  }
  [[nodiscard]] std::complex<double> integral_to(double place) const;

  const Code& code_;
  double lead_ = 0;
  double slip_ = 0;
  size_t slip_edge_ = 0;
  double chip_samples_ = 1;
  std::vector<std::complex<double>> integral_;
  std::vector<Complex> chips_;
};

}  // namespace mpsense
