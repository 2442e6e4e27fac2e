#pragma once

#include <optional>

#include "core/modulation/series.h"

namespace mpsense {

/// A quantity that steps among a few levels, to the beat of a clock.
struct Keying {
  int levels = 2;
  double cycles = 0;  ///< Symbols a sample.
  double outer = 0;   ///< From the middle to the outermost level, as a long run of it would reach.
  double eye_db = 0;  ///< The power of the levels over that of the symbols' scatter about them.
};

/// The rates at which a quantity's changes recur, highest line first.
[[nodiscard]] std::vector<SpectralLine> find_clocks(const Trail& trail);

/// Reads the symbols at each clock, and returns the keying that explains them, if any does.
[[nodiscard]] std::optional<Keying> find_keying(const Trail& trail, std::span<const SpectralLine> clocks);

}  // namespace mpsense
