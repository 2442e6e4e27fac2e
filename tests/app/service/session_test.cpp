#include <gtest/gtest.h>

#include "app/service/session.h"
#include "core/base/pause.h"
#include "core/base/utc.h"
#include "core/history/hole_tracker.h"
#include "tests/support/files.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

/// The first report of the scan that is running, or nothing after 30 s.
std::optional<Report> first_report(Session& session) {
  for (const double deadline = steady_seconds() + 30; steady_seconds() < deadline; pause_for(0.01)) {
    if (Session::News news = session.take(); !news.reports.empty()) return news.reports[0];
  }
  return {};
}

TEST(Session, NoReportOutlivesItsSettingsAndEachScanRecordsToANewFile) {
  const TempFolder folder;
  Session session;
  Settings settings{{.source = {"uhd:type=virtual", {.rate_hz = 250e3}}, .plan = {.interval_s = 0.05}},
                    {.record = folder.path("r")}};
  for (const double center : {100e6, 200e6, 300e6}) {
    settings.source.hints.center_hz = center;
    session.start(settings);
    EXPECT_EQ(first_report(session).value_or(Report()).span.center_hz(), center);
    pause_for(0.12);
  }
  EXPECT_TRUE(std::filesystem::exists(folder.path("r-3.sigmf-data")));
}

TEST(Session, ALoopedFileIsNeverFreeForLongerThanItLasts) {
  const TempFolder folder;
  // Shorter than a report, exactly two reports, and in between.
  for (const double length_s : {0.01, 0.1, 0.12}) {
    const std::string path = folder.write("r.cf32", bytes_of(render_scene(quiet_scene(length_s))));
    Settings settings{{.source = {path, {.rate_hz = 1.024e6}}, .plan = {.interval_s = 0.05}}};
    settings.source.hints.center_hz = 100e6;
    settings.source.playback = Playback{.loop = true, .paced = false};
    Session session;
    session.start(settings);
    HoleTracker tracker({.min_duration_s = 0});
    double longest_s = 0;
    size_t reports = 0;
    for (const double deadline = steady_seconds() + 30; reports < 10 && steady_seconds() < deadline;
         pause_for(0.01)) {
      for (const Report& report : session.take().reports) {
        reports += size_t(report.coverage > 0);
        tracker.add(report);
        for (const TrackedHole& hole : tracker.holes())
          longest_s = std::max(longest_s, hole.stretch.duration_s);
      }
    }
    EXPECT_GT(longest_s, 0) << length_s;
    EXPECT_LE(longest_s, length_s + 2e-6);
  }
}

TEST(TraceBoard, AveragesOverItsTimeAndCoversNoGapWithARow) {
  TraceBoard board({.rate_hz = 4, .centers_hz = {0}, .start_utc = 1000}, {});
  const auto feed = [&](int from_ms, int to_ms, float power) {
    for (int ms = from_ms + 1; ms <= to_ms; ++ms)
      board.add(Trace{
          .offset_s = ms / 1e3, .first_hz = -2, .bin_hz = 1, .power = Floats(4, power), .duration_s = 1e-3});
    return board.take()->average[1];
  };
  board.set_averaging(1);
  feed(0, 250, 1);
  EXPECT_NEAR(feed(250, 1000, 5), 4, 1e-3) << "a plain mean at first";
  EXPECT_NEAR(feed(1000, 2000, 14), 14 - 10 / std::numbers::e, 0.01);
  board.reset();
  EXPECT_EQ(feed(3000, 3100, 2), 2);
  board.close_row();
  double covered_s = 0;
  for (const PowerRow& row : board.take_rows()) {
    covered_s += row.to_utc - row.from_utc;
    EXPECT_TRUE(row.to_utc < 1002.001 || row.from_utc > 1002.999);
  }
  EXPECT_NEAR(covered_s, 2.1, 1e-6);
}

}  // namespace
}  // namespace mpsense
