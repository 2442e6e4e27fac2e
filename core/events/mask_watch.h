#pragma once

#include <utility>

#include "core/events/alerter.h"
#include "core/model/limit_line.h"

namespace mpsense {

/// Holds each report's signals against a limit line. It needs no samples, so it serves for a log of spectra
/// too.
class MaskWatch {
 public:
  /// A signal that is centred in an `ignored` band raises no alert.
  MaskWatch(LimitLine line, std::vector<Band> ignored) : line_(std::move(line)), ignored_(std::move(ignored)) {}

  /// An alert for each signal that has come over the line, or has gone much further over it. Warns once if the
  /// scan cannot check the mask.
  [[nodiscard]] std::vector<Alert> pass(const Report& report);
  [[nodiscard]] const Mask& mask() const { return line_.mask(); }

 private:
  /// A signal that has raised its alert.
  struct Known {
    Band band;
    double excess_db = 0;
    double last_s = 0;  ///< The end of the last report in which it was over.
  };

  void warn_of_reach(const Report& report);

  LimitLine line_;
  std::vector<Band> ignored_;
  std::vector<Known> known_;
  Band watched_;  ///< Empty before the first report.
  bool warned_of_depth_ = false;
};

}  // namespace mpsense
