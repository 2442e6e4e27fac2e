#pragma once

#include <mpsense/report.h>

namespace mpsense::v1 {

/// Whether one may transmit in a band now. docs/availability.md explains the figures and the reasons.
struct Availability : Band {
  bool available = false;
  std::string reason;  ///< Why not, such as "occupied" or "stale"; empty when it is available.
  std::string detail;  ///< The same in a sentence.
  double age_s = 0;    ///< Since the band was last examined.
  double free_s = 0;
  std::optional<double> wait_s;  ///< The least time until it is available, when it only needs time.
};

}  // namespace mpsense::v1
