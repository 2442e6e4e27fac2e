#include "core/history/eras.h"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// NTP slews the calendar and the uptime alike, so they part by this much only when the calendar is set.
constexpr double smallest_leap_s = 1;
/// A reboot loses at most this much of the stopwatch. Saving it with every report would cost a page each time.
constexpr double stopwatch_saved_every_s = 60;

std::string first_word_in(const char* path) {
  std::string word;
  std::ifstream(path) >> word;
  return word;
}

/// Selects the fields of an Era. The parameters are the latest time, the stopwatch and the age.
Statement select_era(const Database& database, std::string_view from, std::string_view condition) {
  return database.prepare(fmt::format(
      "SELECT first_report_id, coalesce((SELECT min(first_report_id) FROM eras AS later WHERE "
      "later.first_report_id > eras.first_report_id), 1e18), {}, min(?1, ?2 + skew_s) - ?3 AS cutoff FROM eras "
      "WHERE {} ORDER BY first_report_id LIMIT 1",
      from, condition));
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

Eras::Eras(const Database& database)
    : stopwatch_(database.prepare("SELECT boot, uptime_s, reading_s FROM stopwatch")),
      set_stopwatch_(database.prepare("UPDATE stopwatch SET boot = ?, uptime_s = ?, reading_s = ?")),
      last_skew_(database.prepare("SELECT skew_s FROM eras ORDER BY first_report_id DESC LIMIT 1")),
      begin_era_(database.prepare("INSERT OR REPLACE INTO eras VALUES (?1, ?2, ?3, ?3)")),
      widen_era_(database.prepare(
          "UPDATE eras SET earliest = min(earliest, ?1), unmerged = min(unmerged, ?1) WHERE max(earliest, "
          "unmerged) > ?1 AND first_report_id = (SELECT max(first_report_id) FROM eras)")),
      older_(select_era(database, "earliest", "earliest < cutoff")),
      to_merge_(select_era(database, "unmerged", "unmerged < CAST(cutoff / 60 AS INTEGER) * 60")),
      set_earliest_(database.prepare("UPDATE eras SET earliest = ?2 WHERE first_report_id = ?1")),
      set_unmerged_(database.prepare("UPDATE eras SET unmerged = ?2 WHERE first_report_id = ?1")),
      delete_era_(database.prepare("DELETE FROM eras WHERE first_report_id = ?")) {}

double Eras::read_stopwatch(const ClockReading& clock) {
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

double Eras::add(double report_id, double report_utc, const ClockReading& clock) {
  latest_utc_ = std::min(report_utc, clock.utc);
  stopwatch_s_ = read_stopwatch(clock);
  const double skew_s = clock.utc - stopwatch_s_;
  const std::optional<double> last_skew_s = last_skew_.with().only_value();
  const double leap_s = skew_s - last_skew_s.value_or(skew_s);
  // A report that was stamped just before a leap still belongs to the old era.
  const bool stamped_after = std::abs(report_utc - clock.utc) <= std::abs(report_utc - (clock.utc - leap_s));
  if (last_skew_s && (std::abs(leap_s) <= smallest_leap_s || !stamped_after)) {
    widen_era_.with(report_utc).step();
    return 0;
  }
  begin_era_.with(report_id, skew_s, report_utc).step();
  return leap_s;
}

std::optional<Era> Eras::first_of(Statement& eras, double age_s) const {
  std::optional<Era> era;
  for (eras.with(latest_utc_, stopwatch_s_, age_s); eras.step();)
    era = {eras.number(0), eras.number(1), eras.number(2), eras.number(3)};
  return era;
}

std::optional<Era> Eras::with_reports_older_than(double age_s) {
  return first_of(older_, age_s);
}

std::optional<Era> Eras::with_minute_to_merge(double age_s) {
  return first_of(to_merge_, age_s);
}

void Eras::set_earliest(const Era& era, std::optional<double> utc) {
  (utc ? set_earliest_.with(era.first_id, *utc) : delete_era_.with(era.first_id)).step();
}

void Eras::set_unmerged(const Era& era, double utc) {
  set_unmerged_.with(era.first_id, utc).step();
}

}  // namespace mpsense
