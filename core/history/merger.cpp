#include "core/history/merger.h"

#include <algorithm>
#include <cmath>

#include "core/history/fold.h"
#include "core/history/merge_records.h"
#include "core/history/timing.h"

namespace mpsense {
namespace {

constexpr double minute_s = 60;
/// With 100 signals each, these take some tens of milliseconds, so a backlog never holds up the scan.
constexpr size_t reports_merged_at_a_time = 100;

bool same_view(const StoredReport& a, const StoredReport& b) {
  return a.run == b.run && a.heading.span == b.heading.span && a.heading.bin_hz == b.heading.bin_hz;
}

/// The merged report has only the first stamp, so the later ones must agree with that too.
bool carries_on(const std::vector<StoredReport>& series, const StoredReport& next) {
  const Report& first = series.front().heading;
  const Report& last = series.back().heading;
  const Timing whole{first.utc, first.offset_s, last.offset_s + last.duration_s - first.offset_s};
  return series.size() < Fold::most_parts && same_view(series.back(), next) &&
         follows_on(timing_of(last), timing_of(next.heading)) && follows_on(whole, timing_of(next.heading));
}

}  // namespace

Merger::Merger(const Database& database)
    : reader_(database),
      tables_(database),
      unmerged_(database.prepare(fmt::format("SELECT {} FROM reports INDEXED BY reports_by_time WHERE time >= "
                                             "?1 AND time < ?2 AND id >= ?3 AND id < "
                                             "?4 AND run_id = coalesce(?5, run_id) AND NOT EXISTS (SELECT 1 "
                                             "FROM merged WHERE report_id = id) ORDER "
                                             "BY time, id LIMIT ?6",
                                             heading_columns))),
      nearby_(database.prepare(fmt::format("SELECT {} FROM reports INDEXED BY reports_by_time WHERE time "
                                           "BETWEEN ?1 - ?2 AND ?1 + ?2 AND run_id = ?3",
                                           heading_columns))),
      delete_(database.prepare("DELETE FROM reports WHERE id = ?")) {}

double Merger::minute_end(double utc) {
  return (std::floor(utc / minute_s) + 1) * minute_s;
}

double Merger::merge_some(Scope scope) {
  for (size_t done = 0;; scope.from_utc = minute_end(scope.from_utc)) {
    if (!unmerged_.with(scope.from_utc, HUGE_VAL, scope.first_id, scope.end_id, scope.run_id, 1.0).step())
      return HUGE_VAL;
    scope.from_utc = heading_in(unmerged_).heading.utc;
    unmerged_.only_value();
    if (done >= reports_merged_at_a_time || minute_end(scope.from_utc) > scope.until_utc) return scope.from_utc;
    done += merge_minute(scope);
  }
}

size_t Merger::merge_minute(const Scope& scope) {
  constexpr double no_limit = -1;
  std::vector<Series> all;
  size_t count = 0;
  unmerged_.with(scope.from_utc, minute_end(scope.from_utc), scope.first_id, scope.end_id, scope.run_id,
                 no_limit);
  for (; unmerged_.step(); ++count) {
    StoredReport report = heading_in(unmerged_);
    const auto series =
        std::find_if(all.rbegin(), all.rend(), [&](const Series& each) { return carries_on(each, report); });
    (series == all.rend() ? all.emplace_back() : *series).push_back(std::move(report));
  }
  for (const Series& series : all) {
    if (series.size() > 1) replace(series);
  }
  return count;
}

void Merger::replace(const Series& series) {
  const StoredReport& last = series.back();
  std::vector<ReportRecord> records;
  records.reserve(series.size());
  for (const StoredReport& report : series) {
    records.push_back(reader_.read(report.id));
    delete_.with(double(report.id)).step();
  }
  ReportRecord record = merge_records(std::move(records));
  // A step of the clock that ended the holes of short reports could pass for the drift of a long one.
  const Timing timing = timing_of(last.heading);
  bool followed = false;
  for (nearby_.with(timing.end_utc(), stamp_slack_s(timing.duration_s), double(last.run)); nearby_.step();) {
    const Report next = heading_in(nearby_).heading;
    followed = followed || (next.span.overlaps(last.heading.span) && follows_on(timing, timing_of(next)));
  }
  record.merged->ends_series = !followed;
  tables_.insert(double(last.run), record, double(last.id));
}

}  // namespace mpsense
