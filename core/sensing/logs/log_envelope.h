#pragma once

#include <span>
#include <vector>

namespace mpsense {

/// The median of a few neighbouring bins, less the passband.
struct FloorCell {
  double hz = 0;
  float db = 0;
  size_t hop = 0;  ///< The same for all cells where the gain cannot have changed.
};

struct EnvelopeRules {
  float tolerance_db = 0;   ///< A cell of noise lies within this of the envelope.
  double ripple_db_hz = 0;  ///< How steeply a floor may rise while it is in view.
};

/// The highest curve under the cells that noise alone could follow. It climbs slowly under a signal, faster
/// where the floor is in view, and in steps between hops if that is this log's habit.
[[nodiscard]] std::vector<float> noise_envelope(std::span<const FloorCell> cells, const EnvelopeRules& rules);

}  // namespace mpsense
