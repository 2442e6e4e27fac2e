#pragma once

#include <optional>

#include "core/base/band.h"
#include "core/dsp/statistics.h"
#include "core/sensing/energy/exposure.h"
#include "core/sensing/floor/pedestal.h"

namespace mpsense {

/// The noise in bin k of row r is level[r] * shape[k].
struct NoiseFloor {
  Floats shape;
  std::vector<double> level;
  std::vector<Sight> sight;
  std::vector<bool>
      loud;               ///< By row: a burst in part of the band outweighs all the rest, as would move an AGC.
  double error_db = 0;    ///< How far the estimate may be off for lack of frames.
  double absorbs_db = 0;  ///< A wide signal that adds less than this may have been taken for ripple.
  Doubt doubt = Doubt::none;
  double lowest_level = 0;  ///< For the next interval's FloorContext.

  /// Whether a row is loud, or comes just after one that is.
  [[nodiscard]] bool follows_burst(size_t row) const;
};

struct FloorContext {
  Looks looks;
  double frame_s = 0;       ///< From one frame to the next.
  double quantization = 0;  ///< The sample format's own noise in a bin.
  double level_before = 0;
  std::optional<Band> passband;  ///< If it is known, as shares of the span.
  bool radio = false;            ///< What lies beyond the passband is then its roll-off, and no stopband.
  bool fixed_gain = false;
};

/// `rows` must not be empty, and none may be empty.
[[nodiscard]] NoiseFloor estimate_floor(const std::vector<Row>& rows, const FloorContext& context);

}  // namespace mpsense
