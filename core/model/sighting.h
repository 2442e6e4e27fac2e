#pragma once

#include "core/model/report.h"

namespace mpsense {

/// Word that a band is not free, which does not wait for the report.
struct Sighting {
  Band band;
  double offset_s = 0;  ///< Of the last sample behind it.
  State state = State::occupied;
  std::optional<Signal> signal{};  ///< A first estimate of what was found.
};

}  // namespace mpsense
