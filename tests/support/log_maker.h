#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/dsp/random.h"
#include "core/scan/scan_plan.h"
#include "core/sources/power_log/log_input.h"

namespace mpsense {

/// 2026-01-05T00:00:00Z.
inline constexpr double log_epoch_utc = 1767571200;

/// A flat signal, and how far it lifts the floor.
struct LoggedSignal {
  Band band;
  double up_db = 0;
};

/// Writes what sweeping programs would log of a known spectrum.
struct LogMaker {
  double lo_hz = 400e6;
  size_t hops = 1;
  double hop_hz = 2e6;
  size_t bins = 128;
  int looks = 200;  ///< How many powers each value averages, and rtl_power's count.
  std::vector<LoggedSignal> signals;
  std::function<double(double hz)> floor_db = [](double /*hz*/) { return -40.0; };
  std::vector<double> gains_db;  ///< Of each hop.
  double roll_off_db = 0;        ///< At each hop's edges.
  Random random{1};

  [[nodiscard]] double level_db(double hz, double offset_db = 0);
  /// A sweep of rtl_power's, stamped in UTC.
  [[nodiscard]] std::string rtl_power(double seconds);
  [[nodiscard]] std::string rtl_power_every(double step_s, int count, double first_s = 0);
  /// A sweep of hackrf_sweep's, whose rows are 5 MHz wide and come out of order.
  [[nodiscard]] std::string hackrf_sweep(double seconds, bool binary = false);
  [[nodiscard]] std::string two_columns(double unit_hz, std::string_view separator = ",");
};

[[nodiscard]] std::vector<Report> scan_log(LogInput input, const ScanPlan& plan = {},
                                           const LogHints& hints = {.zone = LogZone::utc});
[[nodiscard]] std::vector<Report> scan_log(std::string_view bytes, const ScanPlan& plan = {},
                                           const LogHints& hints = {.zone = LogZone::utc});

/// The share of the maker's quiet spectrum that is offered, or -1 if any of its signals is in a hole.
[[nodiscard]] double quiet_share_offered(const Report& report, const LogMaker& maker);

[[nodiscard]] std::string with_replaced(std::string text, std::string_view from, std::string_view to);

/// Sets the process's time zone for as long as it lives.
class TimeZone {
 public:
  explicit TimeZone(const char* rule);
  TimeZone(const TimeZone&) = delete;
  TimeZone& operator=(const TimeZone&) = delete;
  ~TimeZone();

 private:
  std::optional<std::string> before_;
};

}  // namespace mpsense
