#include <gtest/gtest.h>

#include "app/session.h"
#include "core/base/pause.h"
#include "core/base/utc.h"
#include "tests/support/files.h"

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
  Settings settings{.source = {"uhd:type=virtual", {.rate_hz = 250e3}},
                    .plan = {.interval_s = 0.05},
                    .output = {.record = folder.path("r")}};
  for (const double center : {100e6, 200e6, 300e6}) {
    settings.source.hints.center_hz = center;
    session.start(settings);
    EXPECT_EQ(first_report(session).value_or(Report()).span.center_hz(), center);
    pause_for(0.12);
  }
  EXPECT_TRUE(std::filesystem::exists(folder.path("r-3.sigmf-data")));
}

}  // namespace
}  // namespace mpsense
