#include "core/history/latest_report.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace mpsense {
namespace {

/// Two loggers of one file may write their reports out of turn by this much.
constexpr double writing_lag_s = 1;
/// A run's row is written within this time of the end of its first report, if that was live.
constexpr double starting_lag_s = 10;
/// A logger may write on while a recording is being added, but that takes no longer than this.
constexpr double longest_adding_s = 3600;

/// Whether its host's clock dated a run's reports. The last of them does not show that if the clock was set
/// back.
bool was_live(const Database& database, double run_id, double started_utc, double last_end_utc) {
  if (last_end_utc > started_utc - starting_lag_s) return true;
  return database
      .prepare(
          "SELECT 1 FROM reports INDEXED BY reports_by_time WHERE time BETWEEN ?1 - 86400 AND ?1 + ?2 AND "
          "time + duration_s > ?1 - ?2 AND run_id = ?3 ORDER BY time DESC LIMIT 1")
      .with(started_utc, starting_lag_s, run_id)
      .step();
}

}  // namespace

LatestReport latest_report(const Database& database) {
  const double highest_start_utc = database.value("SELECT max(time) FROM reports");
  Statement earlier = database.prepare(
      "SELECT reports.id, run_id, time + duration_s, started FROM reports LEFT JOIN runs ON runs.id = run_id "
      "WHERE reports.id < ? AND run_id != ? ORDER BY reports.id DESC LIMIT 1");
  LatestReport latest;
  std::set<double> recordings;
  double written_by_utc = HUGE_VAL;
  for (earlier.with(HUGE_VAL, -1.0); earlier.step();) {
    const double id = earlier.number(0);
    const double run_id = earlier.number(1);
    const double end_utc = earlier.number(2);
    // Its date is wrong if it is after the start of a run that was written later.
    if (end_utc > written_by_utc + longest_adding_s) {
      earlier.with(id, run_id);
      continue;
    }
    written_by_utc = std::min(written_by_utc, earlier.number(3));
    latest.end_utc = std::max(latest.end_utc, end_utc);
    latest.against_dates = highest_start_utc > latest.end_utc + writing_lag_s;
    if (!latest.against_dates) break;
    if (recordings.insert(run_id).second && was_live(database, run_id, earlier.number(3), end_utc)) break;
    earlier.with(id, run_id);
  }
  return latest;
}

}  // namespace mpsense
