#pragma once

#include "core/model/report.h"

namespace mpsense {

/// What a merged report has beside its lists.
struct Merged {
  size_t reports = 0;
  bool ends_series = false;  ///< No report of its run followed on from its last.
  std::string fold;          ///< The bytes of a Fold.
};

/// All that a history keeps of a report, which is far smaller than the report.
struct ReportRecord {
  ReportRecord() = default;
  explicit ReportRecord(const Report& report);
  /// About how much memory it takes.
  [[nodiscard]] size_t bytes() const;

  Report lists;  ///< Without its surveys.
  double top_dbfs = 0;
  std::vector<uint8_t> levels;  ///< Empty when nothing was seen.
  std::optional<Merged> merged;
};

/// A reason that this program does not know still says that nothing was seen.
[[nodiscard]] State reason_named(std::string_view name);

}  // namespace mpsense
