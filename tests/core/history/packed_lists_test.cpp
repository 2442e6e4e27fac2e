#include "core/history/packed_lists.h"

#include "core/dsp/random.h"
#include "core/history/history_text.h"
#include "tests/core/history/made_reports.h"

namespace mpsense {
namespace {

TEST(PackedLists, EveryFigureComesBackExactlyAndAUsualHoleTakesElevenBytes) {
  const std::vector<HoleRow> holes{{{-1e300, -0.1}, -87.42, {-3}, 125287},
                                   {{1.0 / 3, 459681787}, 1e-9, {}, {}},
                                   {{0x1p52 - 1, 0x1p60}, -HUGE_VAL, {0}, 1}};
  const std::vector<SignalRow> signals{{{-0x1p52 + 1, 0x1p52 - 1}, 7.25, 6000, 0.416667}, {{1, 2}, 1, 0.5, 1}};
  std::vector<HoleRow> got_holes(7);
  std::vector<SignalRow> got_signals(7);
  unpack_rows(pack_rows(holes), got_holes);
  unpack_rows(pack_rows(signals), got_signals);
  EXPECT_EQ(got_holes, holes);
  EXPECT_EQ(got_signals, signals);

  // Each edge moves by 16 bits, which take three bytes, and each other figure takes one.
  const std::vector<HoleRow> usual{{{460e6, 460.01e6}, -87.42, {3}, 5}, {{460.02e6, 460.03e6}, -87.5, {3}, 5}};
  EXPECT_EQ(pack_rows(usual).size() - pack_rows(std::span(usual).first(1)).size(), 11U);
  const std::string bytes = pack_rows(std::span(holes).first(1));
  for (size_t size = 1; size < bytes.size(); ++size)
    EXPECT_THAT(failure_of([&] { unpack_rows(bytes.substr(0, size), got_holes); }),
                testing::HasSubstr("damaged"));
}

TEST(PackedLists, AShortestBurstThatJittersIsRoundedUpAndTakesNoMoreRows) {
  const TempFolder folder;
  Random random(1);
  std::vector<Report> reports;
  for (int second = 0; second < 20; ++second) {
    for (Hole& hole : reports.emplace_back(second_with(second, {{10e3, 20e3}, {60e3, 70e3}})).holes)
      hole.shortest_burst_s = random.uniform(0.051, 0.06);
  }
  write_run(folder.path("a.db"), reports);
  EXPECT_EQ(stored_value(folder.path("a.db"), "SELECT count(*) FROM hole_limits"), 20);
  EXPECT_EQ(
      stored_value(folder.path("a.db"), "SELECT count(*) FROM hole_details WHERE shortest_burst_s = 0.06"), 60);
}

TEST(PackedLists, GiveTheAnswersThatTheRowsDo) {
  const TempFolder folder;
  const std::string path = folder.path("a.db");
  Random random(1);
  std::vector<Report> reports;
  for (int second = 0; second < 60; ++second) {
    const double lo_hz = random.uniform(10e3, 12e3);
    Report& report = reports.emplace_back(second_with(second, {{lo_hz, lo_hz + 5e3}, {60e3, 70.5e3}}));
    report.bin_hz = second < 30 ? 100 : 10;
    report.occupied[0].duty = random.uniform();
    for (Hole& hole : report.holes) {
      hole.sensitivity_dbfs = random.uniform(-90, -80);
      if (random.below(50) > 0) hole.wideband_snr_db = random.uniform(-9, -8);
      if (random.below(50) > 0) hole.signatures = {{"dab", random.uniform(-19, -18)}};
    }
  }
  write_run(path, reports);
  const auto answers = [&] {
    const HistoryReader history(path);
    std::string text = occupancy_json(answer_occupancy(history, {}));
    for (int second = 0; second < 60; second += 3) {
      const Question question{{midnight_utc + second, midnight_utc + second + 3}};
      for (const FreeStretch& hole : answer_holes(history, question)) text += stretch_json(hole, {});
    }
    return text;
  };
  const std::string packed = answers();
  EXPECT_THAT(packed, testing::HasSubstr("dab"));
  EXPECT_EQ(stored_value(path, "SELECT count(*) FROM packed_holes JOIN packed_signals USING (report_id)"), 60);
  Database(path, Database::Access::write).run("DELETE FROM packed_holes; DELETE FROM packed_signals");
  EXPECT_EQ(answers(), packed);
}

TEST(PackedLists, GoWithTheirReportsAndLimitsThatRoundAlikeShareARow) {
  const TempFolder folder;
  const std::string path = folder.path("a.db");
  std::vector<Report> reports{second_with(0, {{10e3, 20e3}}), second_with(1, {{10e3, 20e3}})};
  for (Report& report : reports) {
    report.holes[0].wideband_snr_db = -8.1;
    report.holes[1].wideband_snr_db = -8.4;
  }
  write_run(path, reports);
  EXPECT_EQ(stored_value(path, "SELECT count(*) FROM hole_limits"), 2);
  EXPECT_EQ(stored_value(path, "SELECT count(*) FROM hole_details WHERE wideband_snr_db = -8"), 4);
  merge_everything(path);
  EXPECT_EQ(stored_value(path, "SELECT (SELECT count(*) FROM packed_holes) + count(*) FROM packed_signals"), 0);
}

}  // namespace
}  // namespace mpsense
