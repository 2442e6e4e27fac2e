#pragma once

#include "core/correlator/compressive/split_matrix.h"
#include "core/correlator/engine/correlator.h"
#include "core/dsp/fft.h"

namespace mpsense {

struct CompressiveSettings {
  size_t measurements = 128;  ///< K. Each is an I and a Q correlation.
  size_t sparsity = 0;        ///< The most lines to recover; 0 lets the residual decide.
  size_t seed = 1;
};

/// K random rows of the DFT matrix, each modulated by a pseudo-random sequence, and the matrix A that takes a
/// frame's N spectral lines to its measurements. All rows share the sequence, which makes A part of a circulant
/// matrix, so its adjoint costs two FFTs. One thread an object.
///
/// The conjugate of a real frame's measurement is a measurement too, so such a frame has 2K rows.
class Measurement {
 public:
  /// Throws UsageError when the templates would not fit in memory.
  Measurement(FrameShape shape, const CompressiveSettings& settings);

  [[nodiscard]] size_t lines() const { return shape_.samples; }
  [[nodiscard]] size_t rows() const { return picks_.size() * twins(); }
  /// A real frame's lines come in mirrored pairs.
  [[nodiscard]] size_t twins() const { return shape_.real ? 2 : 1; }
  [[nodiscard]] size_t correlations() const { return bank_.size(); }

  [[nodiscard]] std::vector<Complex> measure(Correlator& correlator, std::span<const float> frame);
  [[nodiscard]] const SplitMatrix& matrix() const { return matrix_; }
  /// A^H y. It lasts until the next call of any kind.
  [[nodiscard]] std::span<const Complex> project(std::span<const Complex> y);
  /// Writes the lower triangle of A^H A, for the chosen lines alone.
  void write_overlaps(std::span<const size_t> chosen, SplitMatrix& overlaps);
  /// The power of A^H y for each line, over that line's column energy. It lasts until the next call.
  [[nodiscard]] std::span<float> proxy(std::span<const Complex> y);

 private:
  void fill_matrix();
  std::span<const Complex> overlaps_with(size_t line);
  std::span<Complex> adjoint(std::span<const Complex> y, bool conjugate);

  FrameShape shape_;
  std::vector<size_t> picks_;
  std::vector<Complex> chips_;
  Aligned<Complex> small_chips_;     ///< Over N, which is the scale of the adjoint's FFTs.
  std::vector<Complex> back_chips_;  ///< Conjugated.
  SplitMatrix matrix_;
  std::vector<std::vector<Complex>> overlaps_;  ///< The columns of A^H A, each made at its first use.
  Floats weights_;
  TemplateBank bank_;
  Fft inverse_;
  Fft forward_;
  Aligned<Complex> turned_;
  Aligned<Complex> sum_;
  Floats proxy_;
};

}  // namespace mpsense
