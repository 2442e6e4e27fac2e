#pragma once

#include <gmock/gmock.h>

#include "core/base/error.h"
#include "core/history/history_writer.h"
#include "core/history/questions.h"
#include "core/model/recalled_hole.h"
#include "tests/support/files.h"

// Reports that are made up, so that tests know the truth about them.
namespace mpsense {

inline constexpr double midnight_utc = 1767571200;

/// One second of 0 to 100 kHz, which is free but for the signals.
inline Report second_with(double offset_s, const std::vector<Band>& signals, int gaps = 0) {
  Report report{.utc = midnight_utc + offset_s,
                .offset_s = offset_s,
                .duration_s = 1,
                .span = {0, 100e3},
                .bin_hz = 100,
                .coverage = 1,
                .gaps = gaps};
  double edge = 0;
  for (const Band band : signals) {
    if (band.lo_hz > edge) report.holes.push_back(recalled_hole({edge, band.lo_hz}, -90));
    report.occupied.push_back({.band = band, .center_hz = band.center_hz(), .bandwidth_hz = band.width_hz()});
    edge = band.hi_hz;
  }
  if (edge < 100e3) report.holes.push_back(recalled_hole({edge, 100e3}, -90));
  return report;
}

/// Quiet seconds whose samples follow on, with these stamps in seconds after midnight.
inline std::vector<Report> quiet_seconds_stamped(const std::vector<double>& stamps_s) {
  std::vector<Report> reports;
  for (const double stamp_s : stamps_s)
    reports.emplace_back(second_with(double(reports.size()), {})).utc = midnight_utc + stamp_s;
  return reports;
}

inline void write_run(const std::string& path, const std::vector<Report>& reports) {
  HistoryWriter writer(path, "test", Json::object());
  for (const Report& report : reports) writer.write(report);
}

/// Merges all that a history holds, as a run a year later would.
inline void merge_everything(const std::string& path) {
  Database database(path, Database::Access::write);
  Merger merger(database);
  Merger::Scope scope{.end_id = HUGE_VAL, .until_utc = HUGE_VAL};
  database.transact([&] {
    while (scope.from_utc < HUGE_VAL) scope.from_utc = merger.merge_some(scope);
  });
}

/// Shares may differ by `tolerance`. The time that was observed must not.
inline void expect_same_occupancy(const Occupancy& found, const Occupancy& wanted, double tolerance) {
  const auto expect_same = [&](const Share& a, const Share& b, const char* what) {
    EXPECT_NEAR(a.value().value_or(-1), b.value().value_or(-1), tolerance) << what;
  };
  EXPECT_NEAR(found.observed_s, wanted.observed_s, 0.01);
  EXPECT_EQ(found.gaps, wanted.gaps);
  expect_same(found.band, wanted.band, "fbo");
  ASSERT_EQ(found.channels.size(), wanted.channels.size());
  for (size_t i = 0; i < found.channels.size(); ++i) {
    SCOPED_TRACE(wanted.channels[i].channel.name);
    const ChannelOccupancy& a = found.channels[i];
    const ChannelOccupancy& b = wanted.channels[i];
    EXPECT_NEAR(a.visits.observed, b.visits.observed, 0.01);
    expect_same(a.visits, b.visits, "fco");
    expect_same(a.airtime, b.airtime, "airtime");
    expect_same(a.seen, b.seen, "seen");
    for (size_t hour = 0; hour < a.by_hour.size(); ++hour)
      expect_same(a.by_hour.at(hour), b.by_hour.at(hour), "hour");
  }
}

inline double stored_value(const std::string& path, std::string_view sql) {
  return Database(path, Database::Access::read).value(sql);
}

/// Writes each report as it ends by the host's clock, as a radio's scan does.
inline void write_live_run(const std::string& path, const std::vector<Report>& reports) {
  ClockReading clock{0, "boot", 100};
  HistoryWriter writer(path, "test", Json::object(), {}, [&] { return clock; });
  for (const Report& report : reports) {
    clock.utc = report.utc + report.duration_s;
    writer.write(report);
  }
}

/// A quiet or busy report for each of these seconds after midnight.
inline std::vector<Report> seconds_with(int from, int to, const std::vector<Band>& signals) {
  std::vector<Report> reports;
  for (int second = from; second < to; ++second) reports.push_back(second_with(second, signals));
  return reports;
}

/// An emitter at 15 kHz, first and last heard at these seconds after midnight.
inline KnownEmitter bursts_between(double from_s, double to_s, uint64_t count, double on_s) {
  return {.id = 1,
          .band = {10e3, 20e3},
          .center_hz = 15e3,
          .bandwidth_hz = 10e3,
          .resolution_hz = 100,
          .first_utc = midnight_utc + from_s,
          .last_utc = midnight_utc + to_s,
          .count = count,
          .on_s = on_s,
          .span_s = to_s - from_s};
}

}  // namespace mpsense
