#pragma once

#include "core/base/band.h"
#include "core/dsp/brief_values.h"
#include "core/sensing/signatures/look.h"

namespace mpsense {

/// The spectra of a look's blocks, from which every search for a standard cuts its channels. Blocks overlap by
/// a quarter. Their ends are faded, so that a strong signal does not leak, and only the flat middle of each is
/// kept. Bins are counted from the lowest that is in view.
class LookSpectra {
 public:
  /// The bins of a block this long lose little with each spur that is cut out. Narrower ones would cut a
  /// signal's own pilots.
  [[nodiscard]] static size_t block_for(double rate_hz);
  static constexpr size_t smallest_block = 256;

  /// With `padded`, the blocks' middles cover the whole look. Otherwise every block lies within it, and it must
  /// hold one. The mean power is taken in each of up to `parts` parts of the look.
  LookSpectra(const LookSamples& samples, Band view, size_t block, bool padded, size_t parts, FftCache& ffts);

  [[nodiscard]] size_t blocks() const { return blocks_; }
  [[nodiscard]] size_t bins() const { return bins_; }
  [[nodiscard]] double bin_hz() const { return bin_hz_; }
  /// The bin nearest to a frequency, which may be out of view.
  [[nodiscard]] long bin_of(double hz) const { return std::lround((hz - center_hz_) / bin_hz_) - first_bin_; }
  [[nodiscard]] double hz_of(long bin) const { return center_hz_ + double(bin + first_bin_) * bin_hz_; }
  /// The nearest bin that can be moved to zero, since the shift turns by whole cycles from block to block.
  [[nodiscard]] long shiftable(double bin) const {
    return 4 * std::lround((bin + double(first_bin_)) / 4) - first_bin_;
  }
  /// By part, and then by bin.
  [[nodiscard]] std::span<const Floats> powers() const { return powers_; }

  /// Writes a block's bins from `first` on, times the weights.
  void weigh(size_t block, size_t first, std::span<const Complex> weights, std::span<Complex> out) const;
  /// Returns the samples in the middle of a block, of the bins from `first` on times the weights, with bin
  /// `middle` moved to zero. The rest of the transform's input must be zeros.
  [[nodiscard]] std::span<const Complex> samples(size_t block, long first, long middle,
                                                 std::span<const Complex> weights, Fft& inverse) const;

 private:
  double center_hz_;
  double bin_hz_;
  long first_bin_ = 0;
  size_t bins_ = 0;
  size_t blocks_ = 0;
  std::vector<Floats> powers_;
  Scratch<Brief> briefs_;  ///< By block, then by bin.
};

}  // namespace mpsense
