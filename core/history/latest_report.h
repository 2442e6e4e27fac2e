#pragma once

#include "core/history/database.h"

namespace mpsense {

struct LatestReport {
  double end_utc = 0;
  bool against_dates = false;  ///< Older reports are dated after it, so a clock was wrong.
};

/// The newest report of a history. What was written later is newer, whatever its date. A recording or a log is
/// the exception, since it was made before it was written, and only its dates can place it.
[[nodiscard]] LatestReport latest_report(const Database& database);

}  // namespace mpsense
