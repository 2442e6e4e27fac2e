#pragma once

#include "core/history/free_spans.h"
#include "core/history/history_reader.h"

namespace mpsense {

struct HoleQuery {
  double min_width_hz = 0;
  double min_duration_s = 0;
  size_t limit = 100;
};

/// The stretches of time and frequency that some run saw free and none saw in use, by falling width times
/// duration. Stretches may cross, but one that lies nine tenths inside a better one is left out. So is one
/// that ended by `after_utc`.
[[nodiscard]] std::vector<FreeStretch> best_holes(const HistoryReader& history, const Selection& selection,
                                                  const HoleQuery& query, double after_utc = -HUGE_VAL);

}  // namespace mpsense
