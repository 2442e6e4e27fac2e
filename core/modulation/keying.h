#pragma once

#include <optional>

#include "core/modulation/series.h"

namespace mpsense {

/// A quantity that steps among a few levels, to the beat of a clock.
struct LevelKeying {
  int levels = 2;
  double cycles = 0;   ///< Symbols a sample.
  double outer = 0;    ///< From the middle to the outermost level, as a long run of it would reach.
  double eye_db = 0;   ///< The power of the levels over that of the symbols' scatter about them.
  bool holds = false;  ///< Both outermost levels sometimes last for more than one symbol.
};

struct SymbolClock {
  double cycles = 0;
  double height = 0;  ///< Of its line.
  /// It showed in how near the quantity comes to its middle between symbols, and not in how fast it changes.
  bool by_crossings = false;
};

/// The rates at which a quantity's changes recur, highest line first.
[[nodiscard]] std::vector<SymbolClock> find_clocks(const Trail& trail);

/// Reads the symbols at each clock, and returns the keying that explains them, if any does.
[[nodiscard]] std::optional<LevelKeying> find_keying(const Trail& trail, std::span<const SymbolClock> clocks);

}  // namespace mpsense
