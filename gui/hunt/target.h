#pragma once

#include "app/service/hunt/cutting.h"

namespace mpsense {

/// What was pointed at: a burst, a box, a signal, an emitter or an alert.
struct Target {
  Region region;
  bool steady = false;   ///< It is still on, and the region is only its latest part.
  uint64_t emitter = 0;  ///< 0 for none.
  std::string name;
  std::string note;
  Band reach;  ///< All that it uses, which for a hopper is more than the band of one burst.
};

}  // namespace mpsense
