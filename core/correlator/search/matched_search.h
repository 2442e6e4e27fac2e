#pragma once

#include <memory>

#include "core/correlator/engine/stream_correlator.h"
#include "core/dsp/fft.h"

namespace mpsense {

/// Carrier offsets, in cycles a sample. They are rounded to the bins of the search's transform.
struct OffsetRange {
  double lowest = 0;
  double highest = 0;
  /// The most that two neighbours may lie apart, in turns of the carrier during one template. Midway between
  /// them, a half costs 0.9 dB and a whole turn 3.9 dB.
  double step_turns = 0.5;
};

/// Templates of one length, and the carrier offsets at which they are sought. Safe from any thread.
class MatchedBank {
 public:
  /// With `cells`, samples and templates become its operands, so that with the exp law every lag is an MP
  /// output. Other backends find their candidates this way, and confirm them with `correlate_pair`.
  MatchedBank(std::span<const std::vector<Complex>> templates, OffsetRange offsets,
              std::shared_ptr<const StreamCorrelator> cells = {});

  [[nodiscard]] size_t size() const { return spectra_.size(); }
  [[nodiscard]] size_t length() const { return length_; }
  [[nodiscard]] size_t offsets() const { return shifts_.size(); }
  /// The size of its transforms, and the number of lags that each one tries.
  [[nodiscard]] size_t block() const { return block_; }
  [[nodiscard]] size_t block_lags() const { return block_ - length_ + 1; }

 private:
  friend class MatchedSearch;

  size_t length_;
  size_t block_;
  std::vector<long> shifts_;               ///< In bins.
  std::vector<Aligned<Complex>> spectra_;  ///< Conjugated, of templates of unit energy.
  std::shared_ptr<const StreamCorrelator> cells_;
};

/// Where a template fits better than at the lags nearby.
struct MatchedPeak {
  size_t index = 0;   ///< Of the template in its bank.
  size_t lag = 0;     ///< Where its first sample falls.
  double offset = 0;  ///< In cycles a sample.
  /// |sum x conj t|^2 / (sum |t|^2 mean |x|^2), over the samples under the template. In white noise it is
  /// nearly exponential with a mean of 1, and for an exact copy it is the template's length.
  float figure = 0;
};

struct PeakRule {
  float least_figure = 20;
  size_t apart = 1;  ///< A peak hides the lower ones of its own template within this many lags.
  /// With one sample to a hertz, a peak midway between two lags loses 3.9 dB. The power of their sum, times
  /// this, then counts for the first of them too. A half suits a white template, and leaves a loss of 1.3 dB at
  /// most.
  float between_lags = 0;
};

/// Slides a bank's templates over samples by overlap-save. All templates and offsets share one forward
/// transform, and each costs one inverse. A stream is searched in spans that overlap by a template. One thread
/// an object.
class MatchedSearch {
 public:
  MatchedSearch();
  ~MatchedSearch();

  /// Tries every lag at which a whole template lies within the samples, which may have any scale. A block with
  /// a value that is not finite finds nothing. The peaks are in order of template, and then of lag.
  [[nodiscard]] std::vector<MatchedPeak> find(const MatchedBank& bank, std::span<const Complex> samples,
                                              PeakRule rule);

 private:
  struct Work;

  std::vector<std::unique_ptr<Work>> work_;  ///< One for each size of block.
};

}  // namespace mpsense
