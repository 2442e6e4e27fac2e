#pragma once

#include "core/model/presentation.h"
#include "core/planning/band_record.h"

namespace mpsense {

/// Wireless Workbench takes no closer rows.
inline constexpr double finest_export_step_hz = 25e3;

struct ExportRules {
  double step_hz = finest_export_step_hz;
  double min_seen_percent = 100 * well_seen_time_share;  ///< Of the watched time. A step seen less is unseen.
};

/// A history as one trace of peak levels, which is all that a frequency coordinator's program can read.
struct ExportedScan {
  Selection extent;
  double first_hz = 0;
  double step_hz = 0;
  std::vector<double> dbm;  ///< In dBFS if there is no calibration.
  double bin_hz = 0;        ///< The widest bin of any report. Each level is the power in one.
  /// Those programs know no "unknown", and take a low level for free. So these bands get a high level.
  double blocked_dbm = 0;
  std::vector<Band> unseen;
  std::vector<Band> buried;  ///< Wide signals that do not stand out of the noise.
};

/// Throws UsageError unless the step is whole kilohertz, and Error if nothing of the selection was seen.
[[nodiscard]] ExportedScan export_scan(const HistoryReader& history, const Selection& selection,
                                       const ExportRules& rules, const Presentation& presentation);

/// For Shure's Wireless Workbench.
[[nodiscard]] std::string workbench_csv(const ExportedScan& scan);
/// For Sennheiser's Wireless Systems Manager.
[[nodiscard]] std::string wsm_csv(const ExportedScan& scan);

}  // namespace mpsense
