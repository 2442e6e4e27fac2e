#include <gmock/gmock.h>

#include "core/history/recent_occupancy.h"
#include "core/model/recalled_hole.h"
#include "core/scan/last_seen.h"
#include "core/scan/trace_board.h"

namespace mpsense {
namespace {

TEST(TraceBoard, MakesOneWholeRowOfEachSweepOfASlowRadio) {
  TraceBoard board({.rate_hz = 10, .centers_hz = {4, 12, 20}, .bands = {{0, 24}}}, {});
  for (int visit = 0; visit < 10; ++visit) {
    const double center_hz = 4 + 8 * (visit % 3);
    // It retunes for 0.25 s, and listens for 0.05 s.
    for (const double end_s : {0.275, 0.3})
      board.add(Trace{.offset_s = 0.3 * visit + end_s,
                      .center_hz = center_hz,
                      .first_hz = center_hz - 5,
                      .bin_hz = 1,
                      .power = Floats(10, float(1 + visit)),
                      .duration_s = 0.025});
  }
  const std::vector<PowerRow> rows = board.take_rows();
  ASSERT_EQ(rows.size(), 3);
  for (size_t sweep = 0; sweep < rows.size(); ++sweep) {
    EXPECT_NEAR(rows[sweep].from_utc, 0.9 * double(sweep), 1e-9);
    EXPECT_NEAR(rows[sweep].to_utc, 0.9 * double(sweep + 1), 1e-9);
    for (size_t cell = 0; cell < 24; ++cell) EXPECT_EQ(rows[sweep].power.at(cell), 1 + 3 * sweep + cell / 8);
  }
}

TEST(LastSeen, KeepsASignalWhileItsBandIsNotSeenAndNoLonger) {
  const Signal station{.band = {10, 20}, .center_hz = 15};
  const Report heard{.duration_s = 1, .occupied = {station}};
  const Report elsewhere{.duration_s = 1, .unknown = {{{0, 50}}}};
  LastSeen seen;
  const auto ages_after = [&](const Report& report) {
    seen.add(report);
    std::vector<double> ages_s;
    for (const LastSeen::Entry& entry : seen.signals()) ages_s.push_back(entry.age_s);
    return ages_s;
  };
  using testing::ElementsAre;
  EXPECT_THAT(ages_after(heard), ElementsAre(0));
  EXPECT_THAT(ages_after(elsewhere), ElementsAre(1));
  EXPECT_THAT(ages_after(elsewhere), ElementsAre(2));
  const Report sliver{.duration_s = 1,
                      .occupied = {{.band = {19, 20}, .center_hz = 19.5}},
                      .unknown = {{{0, 19}}},
                      .revisit_s = 3};
  EXPECT_THAT(ages_after(sliver), ElementsAre(3));
  EXPECT_THAT(ages_after(heard), ElementsAre(0));
  EXPECT_THAT(ages_after({.duration_s = 1, .holes = {recalled_hole({0, 50}, -90, {}, {})}}), ElementsAre());
}

TEST(RecentOccupancy, CountsASenderByItsTimeOnOrByItsReports) {
  const Report report{
      .duration_s = 1, .span = {0, 100}, .coverage = 1, .occupied = {{.band = {0, 50}, .duty = 0.04}}};
  RecentOccupancy listed(60);
  RecentOccupancy on_air(60, RecentOccupancy::Counts::time_on);
  listed.add(report);
  on_air.add(report);
  EXPECT_FLOAT_EQ(listed.percent()[0], 100);
  EXPECT_FLOAT_EQ(on_air.percent()[0], 4);
}

}  // namespace
}  // namespace mpsense
