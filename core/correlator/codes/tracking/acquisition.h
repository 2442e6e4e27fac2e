#pragma once

#include "core/correlator/codes/code_correlator.h"
#include "core/correlator/codes/tracking/sample_stretch.h"
#include "core/dsp/fft.h"

namespace mpsense {

/// How far a sender's crystal may be from ours.
inline constexpr double crystal_tolerance = 50e-6;

/// In so many periods, and at least one, such a crystal slides the code by half a chip.
[[nodiscard]] inline double steady_periods(const SpreadSignal& signal) {
  return std::max(1.0, std::floor(0.5 / (crystal_tolerance * double(signal.code.size()))));
}

/// Where a code seems to be, to half a sample and a quarter of a turn in a period.
struct CodeSighting {
  double start = 0;           ///< Of a code period.
  double carrier_cycles = 0;  ///< In each sample.
  double height = 0;          ///< The correlation's power, over its mean at all lags.
};

/// Searches a block of a few code periods at every lag and carrier offset. A crystal's error can be hundreds of
/// turns in a period, so each offset takes all its lags from one FFT.
class Acquisition {
 public:
  /// `max_offset` is in cycles a sample. Throws UsageError when the search would be too large.
  Acquisition(const SpreadSignal& signal, bool real, double max_offset, double pfa);

  [[nodiscard]] double block_samples() const { return double(spectra_.size()) * period_; }
  /// Whether the stretch has two periods from `from` on, and so surely a whole one.
  [[nodiscard]] bool can_search(SampleStretch& stretch, double from) const;
  [[nodiscard]] std::optional<CodeSighting> search(SampleStretch& stretch, double from);

 private:
  /// The highest correlation at one lag.
  struct Peak {
    float height = 0;
    long bin = 0;
  };

  void transform(const SampleStretch& stretch, int64_t from, std::vector<Complex>& spectrum);
  [[nodiscard]] std::vector<Peak> peaks_of(size_t periods);
  [[nodiscard]] bool stands_out(const std::vector<Peak>& peaks, size_t lag, size_t periods) const;

  double period_;
  double chip_samples_;
  double carrier_cycles_;
  bool real_noise_;
  double max_offset_;
  double pfa_;
  size_t lags_;
  size_t size_;
  long lowest_bin_ = 0;
  long highest_bin_ = 0;
  Fft fft_;
  std::vector<Complex> code_spectrum_;
  std::vector<std::vector<Complex>> spectra_;  ///< Conjugated; one for each period of a block.
};

}  // namespace mpsense
