#pragma once

#include <optional>
#include <string>

#include "core/sources/power_log/log_cells.h"
#include "core/sources/power_log/log_hints.h"

namespace mpsense {

/// What the settings above an analyser's table say of it. A setting counts by its name, so that one which only
/// mentions a unit, such as `RBW: 15kHz`, says nothing.
struct TableSettings {
  std::optional<double> unit_hz;
  std::optional<LevelScale> scale;
  std::optional<LevelScale> reference_scale;  ///< The unit of the reference level, which the trace shares.
  std::optional<double> stop_hz;              ///< Where the sweep ends.
  std::optional<double> rbw_hz;
  bool over_time = false;  ///< The trace is one of zero span.
  bool sampled = false;    ///< Each point is one sample, and not the peak or mean of its step.
  std::string date;
  std::string clock;

  /// Takes any line that is no row of the table.
  void read(std::string_view line);
  /// When the scan was made. Nothing if no date is stated, or if it does not show which number is the month.
  [[nodiscard]] std::optional<double> stated_utc(const LogHints& hints) const;
};

}  // namespace mpsense
