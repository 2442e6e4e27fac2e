#include "core/history/retention.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/base/log.h"
#include "core/base/units.h"
#include "core/history/emission_table.h"

namespace mpsense {
namespace {

/// A leap by less than this share of the time to retain is not worth a message.
constexpr double notable_leap_share = 0.01;
/// A longer pause in the stamps of a log cannot be told from a leap of the clock that made them.
constexpr double longest_counted_pause_s = 120;
/// With 100 signals each, these take some tens of milliseconds.
constexpr double reports_deleted_at_a_time = 500;
/// Few reports are larger, so deleting one for each of these in excess seldom deletes more than is needed.
constexpr double large_report_bytes = 50e3;
/// Unused runs and lists of signatures are small, and finding them reads whole tables, so that is done seldom.
constexpr uint64_t deletions_between_tidying = 10000;

constexpr std::string_view reports_of_era = "reports INDEXED BY reports_by_time WHERE id >= ?1 AND id < ?2";

}  // namespace

Retention::Retention(Database& database, const HistoryLimits& limits, StampLeaps& leaps)
    : database_(database),
      limits_(limits),
      leaps_(leaps),
      eras_(database),
      delete_reports_(database.prepare(fmt::format(
          "DELETE FROM reports WHERE id IN (SELECT id FROM {} AND time < ?3 AND id != ?5 ORDER BY time "
          "LIMIT ?4) RETURNING run_id, offset_s + duration_s",
          reports_of_era))),
      earliest_report_(
          database.prepare(fmt::format("SELECT time FROM {} ORDER BY time LIMIT 1", reports_of_era))) {
  if (limits.merge_after_s) merger_.emplace(database);
  if (limits.merge_after_s || limits.max_bytes) size_.emplace(database, limits.max_bytes);
}

void Retention::add(double run_id, double report_id, const Report& report, const ClockReading& clock) {
  newest_id_ = report_id;
  const double leap_s = eras_.add(report_id, report.utc, clock);
  if (limits_.retain_s && leap_s > notable_leap_share * *limits_.retain_s) {
    log_info("the clock leapt by {}, or the machine was off; --retain does not count that time",
             format_seconds(leap_s));
  }
  if (limits_.retain_s) discount_leaps(report, clock);
  if (!merger_) return;
  if (!own_) {
    own_ = {.end_id = HUGE_VAL, .run_id = run_id, .from_utc = report.utc};
    own_start_utc_ = report.utc - report.offset_s;
  }
  const double stream_utc = std::min(report.utc, own_start_utc_ + report.offset_s);
  own_->until_utc = stream_utc - *limits_.merge_after_s;
  ahead_of_clock_ = stream_utc > clock.utc;
}

void Retention::discount_leaps(const Report& report, const ClockReading& clock) {
  const double lead_s = report.utc - clock.utc;
  if (leaps_.last_lead_s) {
    const double step_s = lead_s - *leaps_.last_lead_s;
    const double pause_s = step_s - leaps_.last_duration_s;
    if (pause_s > longest_counted_pause_s || step_s < -longest_counted_pause_s) leaps_.sum_s += pause_s;
  } else if (lead_s > longest_counted_pause_s) {
    // A run that starts in the future has leapt there from the newest report that is not.
    Statement newest = database_.prepare("SELECT time FROM reports WHERE time <= ? ORDER BY time DESC LIMIT 1");
    leaps_.sum_s = report.utc - newest.with(clock.utc).only_value().value_or(report.utc);
  }
  leaps_.last_lead_s = lead_s;
  leaps_.last_duration_s = report.duration_s;
  // Ages never count from later than the calendar, so a part of the leap may be discounted already.
  discounted_s_ = std::max(0.0, leaps_.sum_s - std::max(0.0, lead_s));
  if (leaps_.sum_s > notable_leap_share * limits_.retain_s.value_or(0) && !std::exchange(leaps_.told, true)) {
    log_warning("the dates of the input leap or pause by {}; --retain does not count that time",
                format_seconds(leaps_.sum_s));
  }
}

bool Retention::merge_some() {
  if (!merger_) return false;
  if (const auto era = eras_.with_minute_to_merge(*limits_.merge_after_s)) {
    const double next_utc =
        merger_->merge_some({era->first_id, era->end_id, {}, era->from_utc, era->cutoff_utc});
    eras_.set_unmerged(*era, next_utc);
    return next_utc > era->from_utc;
  }
  if (!ahead_of_clock_ || Merger::minute_end(own_->from_utc) > own_->until_utc) return false;
  own_->from_utc = merger_->merge_some(*own_);
  return true;
}

bool Retention::delete_some() {
  const bool expired = expire_some();
  return trim_some() || expired;
}

bool Retention::expire_some() {
  const auto era =
      limits_.retain_s ? eras_.with_reports_older_than(*limits_.retain_s + discounted_s_) : std::nullopt;
  return era && delete_oldest(*era, reports_deleted_at_a_time);
}

bool Retention::trim_some() {
  for (double deleted = 0; size_ && deleted < reports_deleted_at_a_time;) {
    const double count =
        std::min(std::ceil(size_->excess_bytes() / large_report_bytes), reports_deleted_at_a_time);
    const auto era = count > 0 ? eras_.with_reports_older_than(-HUGE_VAL) : std::nullopt;
    if (!era || !delete_oldest(*era, count)) return false;
    if (!std::exchange(told_of_cap_, true))
      log_info("{}: has reached --max-size, so its oldest reports make way for new ones", database_.name());
    deleted += count;
  }
  return size_.has_value();
}

bool Retention::delete_oldest(const Era& era, double most) {
  std::map<double, double> ends_s;  // By run.
  for (delete_reports_.with(era.first_id, era.end_id, era.cutoff_utc, most, newest_id_);
       delete_reports_.step();) {
    double& end_s = ends_s[delete_reports_.number(0)];
    end_s = std::max(end_s, delete_reports_.number(1));
  }
  for (const auto& [run_id, end_s] : ends_s) forget_emissions(database_, run_id, end_s);
  const std::optional<double> earliest_utc = earliest_report_.with(era.first_id, era.end_id).only_value();
  eras_.set_earliest(era, earliest_utc);
  database_.run(
      "DELETE FROM events WHERE id < coalesce((SELECT id FROM events WHERE time >= (SELECT min(time) FROM "
      "reports) "
      "ORDER BY id LIMIT 1), 1e18)");
  if (deletions_++ % deletions_between_tidying == 0) {
    // The last row of a named emitter stays, so that it is known when it returns.
    database_.run(
        "DELETE FROM emitters WHERE last_seen < (SELECT min(time) FROM reports) AND (run_id, id) NOT IN "
        "(SELECT "
        "max(run_id), id FROM emitter_traits JOIN emitter_names ON emitter = coalesce(joined_to, id) JOIN "
        "emitters "
        "USING (run_id, id) WHERE on_s > 0 GROUP BY emitter)");
    database_.run("DELETE FROM searches WHERE last_report_id < (SELECT min(id) FROM reports)");
    // A run's row is written with its first report, so all runs before the first that has one are over.
    if (limits_.max_bytes) database_.run("DELETE FROM runs WHERE id < (SELECT min(run_id) FROM reports)");
  }
  return !ends_s.empty() || !earliest_utc;
}

void Retention::after_commit() {
  if (size_) size_->rewrite_if_needed();
}

}  // namespace mpsense
