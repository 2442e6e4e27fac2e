#pragma once

#include "core/correlator/compressive/cosamp.h"
#include "core/sensing/energy/reading.h"
#include "core/sensing/judge/evidence.h"

namespace mpsense {

/// What recovery found in the frames of one tuning and one interval. Powers are as in a report; lists are by
/// bin.
struct SparseTally {
  uint64_t frames = 0;
  Floats power;       ///< Summed.
  Floats hits;        ///< Frames in which the line stood out.
  Floats certain;     ///< Frames in which it stood out so far that one is enough.
  Floats leftover;    ///< The residual, projected back on each line in FFT order. It is flat where the residual
                      ///< is noise.
  size_t rows = 0;    ///< Of the measurement.
  double ghosts = 0;  ///< The backend's part of `threshold`.
  double energy = 0;
  double unexplained = 0;
  double threshold = 0;    ///< For a hit, summed.
  double most_hidden = 0;  ///< The strongest signal, of any shape, that one frame could have hidden.

  void merge(SparseTally&& other);
  [[nodiscard]] double residual_share() const { return energy > 0 ? unexplained / energy : 0; }
  /// Whether most of the energy is unexplained, and is more than the receiver's noise, where that is known.
  [[nodiscard]] bool dense(const std::optional<Survey>& noise_reference) const;
};

/// Measures windowed frames through a correlator, recovers them and tallies the lines. One thread an object.
class SparseSensor {
 public:
  SparseSensor(Correlator& correlator, const CompressiveSettings& settings);

  void add(std::span<const float> windowed, SparseTally& tally);
  [[nodiscard]] size_t correlations() const { return measurement_.correlations(); }
  /// The real part of the last frame, as recovered.
  [[nodiscard]] Floats waveform() const;

 private:
  Correlator& correlator_;
  size_t sparsity_;
  Measurement measurement_;
  Recovery last_;
};

/// What the recovered lines show. Of the exposure, only its counts of frames are used.
[[nodiscard]] Reading read_sparse(const SparseTally& tally, const DetectorSettings& settings,
                                  const Exposure& exposure, double center_hz);
/// The witness of what recovery left unexplained.
void testify_to_residual(const SparseTally& tally, const std::optional<Survey>& noise_reference,
                         const Reading& reading, Findings& findings);

}  // namespace mpsense
