#pragma once

#include "core/sensing/pulses/pulse_grid.h"

namespace mpsense {

/// Cells that stand out together, and briefly. Rows and channels include both of their ends.
struct Blip {
  long first_row = 0;
  long last_row = 0;
  long low = 0;
  long high = 0;
  long summit = 0;     ///< The channel of its strongest pair of cells,
  float strength = 0;  ///< and their power.
  bool broad = false;
  bool overshadowed = false;
  std::vector<float> backgrounds;  ///< Of every channel, at that time.

  /// Whether another signal covers a channel, so that this blip would not show there.
  [[nodiscard]] bool hidden_in(long channel) const;
};

/// Finds the blips whose strength is `threshold` times their background, the strongest first. It leaves out
/// the splatter of other signals, and whatever the grid's ends cut short.
[[nodiscard]] std::vector<Blip> find_blips(const PulseGrid& grid, float threshold);

/// The strength that a blip needs in a channel, for which the signals beside it are allowed for.
[[nodiscard]] float strength_needed(const PulseGrid& grid, long channel, float threshold);

}  // namespace mpsense
