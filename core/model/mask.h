#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/model/level.h"

namespace mpsense {

/// A straight piece of a limit line.
struct MaskSegment {
  Band band;
  double lo_db = 0;  ///< The limit at its lower edge.
  double hi_db = 0;
  double bandwidth_hz = 0;  ///< In which the power is limited. With 0, that is a signal's whole power.

  [[nodiscard]] double db_at(double hz) const {
    return lo_db + (hi_db - lo_db) * (hz - band.lo_hz) / band.width_hz();
  }
};

/// A limit line, as the user gave it. There is no limit where it has no segment.
struct Mask {
  std::string name;
  Level::Scale scale = Level::Scale::dbfs;
  std::vector<MaskSegment> segments;  ///< They rise in frequency, and do not overlap.
};

/// Reads a CSV file of bands or of corner points; docs/survey.md gives the format. An empty path gives an empty
/// mask. The limit is 10,000 rows. Throws an Error with the line.
[[nodiscard]] Mask load_mask(const std::string& path);
/// The same from a file's text. `name` is for messages.
[[nodiscard]] Mask parse_mask(std::string_view text, const std::string& name);

}  // namespace mpsense
