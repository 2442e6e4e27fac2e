#pragma once

#include "core/history/history_reader.h"

namespace mpsense {

/// A few hundred whole reports, spread over the time of an extent. They show what a band held, and how
/// strongly, but prove nothing free.
[[nodiscard]] std::vector<Report> sample_reports(const HistoryReader& history, const Selection& extent);

}  // namespace mpsense
