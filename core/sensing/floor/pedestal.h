#pragma once

#include <span>

#include "core/sensing/floor/sight.h"

namespace mpsense {

/// How sure it is that what was taken for the floor is noise.
enum class Doubt {
  none,
  unless_signals,  ///< It is a filter's passband if it carries other signals, and may be a signal itself if
                   ///< not.
  strong
};

/// A coarse spectrum of the quiet times, in dB.
struct QuietCells {
  std::span<const double> db;
  double sigma_db = 0;     ///< The cells' scatter on noise.
  double rounding_db = 0;  ///< The level of the sample format's own noise.
  double leakage_db = 0;   ///< What the window lets the strongest bin put in any other.
};

/// The cells in which a recording's floor is to be looked for.
struct Pedestal {
  size_t first = 0;
  size_t end = 0;
  Sight outside = Sight::stopband;
  Doubt doubt = Doubt::none;
};

/// A recording that was filtered digitally is a pedestal with nothing beside it but the filter's sidelobes, or
/// the rounding of the samples. So is a strong signal, except that real noise lies beside it. Returns all the
/// cells when there is no filter. The passband of `real` samples starts near 0 Hz, or lies in their middle.
[[nodiscard]] Pedestal find_pedestal(const QuietCells& cells, bool real);

/// Whether a fitted floor ends in a cliff with a level shelf below it. A receiver rolls off gradually, so that
/// floor is a signal that leaves only the edges free.
[[nodiscard]] bool has_shoulder(const QuietCells& cells, std::span<const double> floor_db);

}  // namespace mpsense
