#pragma once

#include <string>

#include "core/model/position.h"

namespace mpsense {

/// What a fleet's database knows of one sensor. Every text in it came from that sensor.
struct SensorHealth {
  std::string name;
  std::string state;  ///< `online`, `stopped`, `lost` when its connection broke, or `unknown`.
  std::string fault;  ///< What was wrong with its radio when it last said.
  std::optional<Position> position;
  std::optional<double> last_report_utc;  ///< The end of its latest report, in or out of the selection.
  double backlog_reports = 0;             ///< Those that it had yet to deliver when it last said.
  double clock_offset_s = 0;              ///< How far its clock was then ahead of the hub's; 0 if they agreed.

  double reported_s = 0;  ///< The time in the selection that its reports span.
  double silent_s = 0;    ///< The time in the selection for which it has no report, in pauses of over a second.
};

}  // namespace mpsense
