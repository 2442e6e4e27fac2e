#pragma once

#include <fmt/format.h>

#include "core/model/presentation.h"

namespace mpsense {

/// A level in the window's one unit: `-60.0 dBm` with a calibration, and otherwise dBFS. `where` is a
/// frequency, or the band in which a sensitivity holds.
template <class Where>
[[nodiscard]] std::string shown_level(double dbfs, Where where, const Presentation& presentation) {
  return fmt::format("{:.1f} {}", dbfs + presentation.offset_db(where), presentation.unit());
}

/// From the lowest level to the highest, in the unit that is shown.
struct LevelRange {
  double low_db = -110;
  double high_db = -20;

  [[nodiscard]] double size_db() const { return high_db - low_db; }
  bool operator==(const LevelRange&) const = default;
};

}  // namespace mpsense
