#pragma once

#include "core/correlator/engine/correlator.h"
#include "core/dsp/frame_batch.h"
#include "core/dsp/frame_health.h"
#include "core/sensing/energy/exposure.h"

namespace mpsense {

/// Writes the powers of a sweep's amplitudes in rising frequency.
void powers_in_order(std::span<const Complex> amplitudes, bool real, std::span<float> power);

/// Sweeps windowed frames, and adds their powers to an Exposure. One thread an object.
class Integrator {
 public:
  explicit Integrator(Correlator& correlator);

  /// Frame numbers must rise, and the exposure must reach them. Returns the frame's powers, which last until
  /// the next call.
  std::span<const float> add(std::span<const float> windowed, const FrameHealth& health, uint64_t frame,
                             Exposure& exposure);
  /// The same for the frames of a batch, which are whole and start a block. Returns false, and adds nothing, if
  /// the correlator cannot sweep them together.
  [[nodiscard]] bool add(FrameBatch& batch, const FrameBatch::Each<FrameHealth>& healths, uint64_t first_frame,
                         Exposure& exposure);
  /// How far below the strongest signal the ghosts lie.
  [[nodiscard]] float ghost_ratio(bool clipped) const;
  /// Adds the block in hand, full or not.
  void flush(Exposure& exposure);

 private:
  Correlator& correlator_;
  bool real_;
  float spur_ratio_;
  Aligned<Complex> amplitudes_;
  Floats power_;
  Floats block_;
  Floats eights_;
  uint64_t last_frame_ = 0;
  float block_weight_ = 0;
  bool block_clipped_ = false;
};

}  // namespace mpsense
