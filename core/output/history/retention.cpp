#include "core/output/history/retention.h"

#include <array>
#include <cmath>
#include <fstream>

#include "core/base/log.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// NTP slews the calendar and the uptime alike, so they part by this much only when the calendar is set.
constexpr double smallest_leap_s = 1;
/// A reboot loses at most this much of the stopwatch. Saving it with every report would cost a page each time.
constexpr double stopwatch_saved_every_s = 60;
/// A leap by less than this share of the time to retain is not worth a message.
constexpr double notable_leap_share = 0.01;
/// Unused lists of signatures are small, and finding them reads them all, so that is done seldom.
constexpr uint64_t expiries_between_tidying = 10000;

constexpr std::string_view reports_of_era = "reports INDEXED BY reports_by_time WHERE id >= ?1 AND id < ?2";

std::string first_word_in(const char* path) {
  std::string word;
  std::ifstream(path) >> word;
  return word;
}

}  // namespace

ClockReading read_clocks() {
  static const std::string boot = first_word_in("/proc/sys/kernel/random/boot_id");
  const auto uptime_s = to_number(first_word_in("/proc/uptime"));
  if (!boot.empty() && uptime_s) return {utc_now(), boot, *uptime_s};
  // Without the kernel's word, each process is a boot of its own.
  static const std::string process = fmt::format("process of {}", utc_now());
  return {utc_now(), process, steady_seconds()};
}

Retention::Retention(const Database& database, std::optional<double> retain_s)
    : retain_s_(retain_s),
      stopwatch_(database.prepare("SELECT boot, uptime_s, reading_s FROM stopwatch")),
      set_stopwatch_(database.prepare("UPDATE stopwatch SET boot = ?, uptime_s = ?, reading_s = ?")),
      last_skew_(database.prepare("SELECT skew_s FROM eras ORDER BY first_report_id DESC LIMIT 1")),
      begin_era_(database.prepare("INSERT OR REPLACE INTO eras VALUES (?, ?, ?)")),
      widen_era_(database.prepare("UPDATE eras SET earliest = ?1 WHERE earliest > ?1 AND first_report_id = "
                                  "(SELECT max(first_report_id) FROM eras)")),
      due_era_(database.prepare(
          "SELECT first_report_id, coalesce((SELECT min(first_report_id) FROM eras AS later WHERE "
          "later.first_report_id > eras.first_report_id), 1e18), min(?1, ?2 + skew_s) - ?3 AS cutoff FROM eras "
          "WHERE earliest < cutoff LIMIT 1")),
      // A few at a time, so that a backlog never holds up the scan.
      delete_reports_(database.prepare(fmt::format(
          "DELETE FROM reports WHERE id IN (SELECT id FROM {} AND time < ?3 ORDER BY time LIMIT 500)",
          reports_of_era))),
      earliest_report_(
          database.prepare(fmt::format("SELECT time FROM {} ORDER BY time LIMIT 1", reports_of_era))),
      narrow_era_(database.prepare("UPDATE eras SET earliest = ?2 WHERE first_report_id = ?1")),
      delete_era_(database.prepare("DELETE FROM eras WHERE first_report_id = ?")),
      delete_searches_(
          database.prepare("DELETE FROM searches WHERE last_report_id < (SELECT min(id) FROM reports)")) {}

double Retention::read_stopwatch(const ClockReading& clock) {
  double reading_s = 0;
  bool stale = true;
  for (stopwatch_.with(); stopwatch_.step();) {
    const bool same_boot = stopwatch_.bytes(0) == clock.boot;
    const double since_s = same_boot ? clock.uptime_s - stopwatch_.number(1) : 0;
    reading_s = stopwatch_.number(2) + since_s;
    stale = !same_boot || since_s >= stopwatch_saved_every_s;
  }
  if (stale) set_stopwatch_.with(clock.boot, clock.uptime_s, reading_s).step();
  return reading_s;
}

void Retention::add(double report_id, double report_utc, const ClockReading& clock) {
  const double stopwatch_s = read_stopwatch(clock);
  const double skew_s = clock.utc - stopwatch_s;
  const std::optional<double> last_skew_s = last_skew_.with().only_value();
  const double leap_s = skew_s - last_skew_s.value_or(skew_s);
  // A report that was stamped just before a leap still belongs to the old era.
  const bool stamped_after = std::abs(report_utc - clock.utc) <= std::abs(report_utc - (clock.utc - leap_s));
  if (!last_skew_s || (std::abs(leap_s) > smallest_leap_s && stamped_after)) {
    begin_era_.with(report_id, skew_s, report_utc).step();
    if (retain_s_ && leap_s > notable_leap_share * *retain_s_) {
      log_info("the clock leapt by {}, or the machine was off; --retain does not count that time",
               format_seconds(leap_s));
    }
  } else {
    widen_era_.with(report_utc).step();
  }
  if (retain_s_) expire(std::min(report_utc, clock.utc), stopwatch_s);
}

void Retention::expire(double latest_utc, double stopwatch_s) {
  std::optional<std::array<double, 3>> due;
  for (due_era_.with(latest_utc, stopwatch_s, *retain_s_); due_era_.step();)
    due = {due_era_.number(0), due_era_.number(1), due_era_.number(2)};
  if (!due) return;
  const auto [first_id, end_id, cutoff_utc] = *due;
  delete_reports_.with(first_id, end_id, cutoff_utc).step();
  if (const auto earliest_utc = earliest_report_.with(first_id, end_id).only_value()) {
    narrow_era_.with(first_id, *earliest_utc).step();
  } else {
    delete_era_.with(first_id).step();
  }
  if (expiries_++ % expiries_between_tidying == 0) delete_searches_.with().step();
}

}  // namespace mpsense
