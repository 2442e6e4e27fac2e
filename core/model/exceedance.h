#pragma once

namespace mpsense {

/// The place at which a signal comes nearest to a limit line, or goes furthest over it.
struct Exceedance {
  double hz = 0;
  double level_dbfs = 0;  ///< In the bandwidth, while the signal is on.
  double limit_dbfs = 0;
  double bandwidth_hz = 0;  ///< The mask's, or else the signal's own.

  [[nodiscard]] double excess_db() const { return level_dbfs - limit_dbfs; }
};

}  // namespace mpsense
