// That merging saves room, claims nothing new, and keeps the figures of occupancy.
#include "core/dsp/random.h"
#include "core/history/merge_records.h"
#include "tests/core/history/made_reports.h"
#include "tests/support/radios.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

class HistoryMerging : public testing::Test {
 protected:
  /// Logs each report as it ends, on a host whose calendar follows the stamps and whose uptime the offsets.
  void log(const std::vector<Report>& reports, const HistoryLimits& limits) {
    ClockReading clock;
    HistoryWriter writer(path_, "test", Json::object(), limits, [&] { return clock; });
    for (const Report& report : reports) {
      clock = {report.utc + report.duration_s, "boot", report.offset_s};
      writer.write(report);
    }
  }
  static std::vector<Report> seconds(int from, int end, const std::vector<Band>& signals = {}) {
    std::vector<Report> reports;
    for (int second = from; second < end; ++second) reports.push_back(second_with(second, signals));
    return reports;
  }
  double value(std::string_view sql) { return stored_value(path_, sql); }
  std::vector<double> hole_lengths(Band band) {
    std::vector<double> lengths;
    for (const FreeStretch& hole : best_holes(HistoryReader(path_), {.band = band}, {}))
      lengths.push_back(rounded(hole.duration_s, 2));
    return lengths;
  }

  TempFolder folder_;
  std::string path_ = folder_.path("h.db");
};

TEST_F(HistoryMerging, OnlyWholeMinutesOfThatAgeAreMergedAndOnlyWhenAsked) {
  log(seconds(0, 200), {});
  EXPECT_EQ(value("SELECT count(*) FROM reports"), 200);
  log(seconds(200, 400), {.merge_after_s = 100});
  EXPECT_EQ(value("SELECT count(*) FROM merged WHERE reports BETWEEN 20 AND 60"), 5)
      << "one minute has two runs";
  EXPECT_EQ(value("SELECT min(time) FROM reports WHERE duration_s = 1"), midnight_utc + 240);
  EXPECT_EQ(value("SELECT sum(duration_s) FROM reports"), 400);
  EXPECT_EQ(value("SELECT count(*) FROM holes"), value("SELECT count(*) FROM reports"));
  EXPECT_EQ(value("SELECT min(id) FROM reports"), 60) << "it takes the id of its last";
  EXPECT_EQ(hole_lengths({0, 100e3}), std::vector{400.0});
}

TEST_F(HistoryMerging, ALeapOfTheClockMergesNothing) {
  std::vector<Report> reports = seconds(0, 200);
  for (Report& report : std::span(reports).subspan(150)) report.utc += 400 * 86400;
  log(reports, {.merge_after_s = 3600});
  EXPECT_EQ(value("SELECT count(*) FROM reports"), 200);
}

TEST_F(HistoryMerging, AMergedHoleWasFreeThroughoutAndPlainSqlStillAnswers) {
  std::vector<Report> reports = seconds(0, 180, {{10e3, 20e3}});
  reports[70] = second_with(70, {{9e3, 20e3}, {50e3, 51e3}});
  reports[70].occupied[1].standard = "lte";
  reports[70].occupied[1].power_dbfs = -33;
  reports[70].occupied[1].duty = 0.6;
  reports[80].holes[1].band.hi_hz = 90e3;
  reports[80].unknown = {{{90e3, 100e3}, State::masked}};
  for (Report& report : reports)
    report.holes[0] = recalled_hole(report.holes[0].band, -90, -3, {{"dab", -20}, {"lte", -9}});
  reports[90].holes[0] = recalled_hole({0, 10e3}, -80, -1, {{"dab", -15}});
  write_run(path_, reports);
  merge_everything(path_);

  const Database database(path_, Database::Access::read);
  const Report minute = RecordReader(database).read(120).lists;
  EXPECT_TRUE(tiles(minute));
  ASSERT_EQ(minute.holes.size(), 3);
  EXPECT_EQ(minute.holes[0].band, (Band{0, 9e3}));
  EXPECT_EQ(minute.holes[0].sensitivity_dbfs, -80);
  EXPECT_EQ(minute.holes[0].wideband_snr_db, -1);
  EXPECT_EQ(minute.holes[0].signatures, (std::vector<RuledOut>{{"dab", -15}}));
  EXPECT_EQ(minute.holes[2].band, (Band{51e3, 90e3}));
  EXPECT_EQ(value("SELECT lo_hz FROM unknown WHERE reason = 'masked'"), 90e3);
  EXPECT_EQ(value("SELECT power_dbfs FROM signals JOIN standards USING (report_id, lo_hz)"), -33);
  EXPECT_NEAR(
      value("SELECT sum(duty * duration_s) FROM signals JOIN reports ON id = report_id WHERE center_hz = "
            "50500"),
      0.6, 1e-3);
  EXPECT_EQ(hole_lengths({50e3, 51e3}), (std::vector{60.0, 60.0}));
  EXPECT_EQ(hole_lengths({30e3, 40e3}), std::vector{180.0});
}

TEST_F(HistoryMerging, AnOutageOrAStepOfTheClockStillEndsAHole) {
  std::vector<Report> reports = seconds(0, 300);
  // Reports of a minute could drift by this much, but reports of a second cannot.
  for (Report& report : std::span(reports).subspan(60)) report.utc += 0.1;
  reports[100].gaps = reports[200].gaps = 1;
  reports[200].holes.clear();
  reports[200].unknown = {{reports[200].span, State::outage}};
  write_run(path_, reports);
  merge_everything(path_);
  EXPECT_EQ(hole_lengths({0, 100e3}), (std::vector{120.0, 60.0, 60.0}));
  EXPECT_EQ(value("SELECT sum(count) FROM gaps"), 2);
}

TEST_F(HistoryMerging, TwoReceiversInOneRunAreMergedApart) {
  std::vector<Report> reports;
  for (const Report& report : seconds(0, 120)) {
    reports.insert(reports.end(), 2, report);
    reports.back().span = reports.back().holes[0].band = {200e3, 300e3};
  }
  write_run(path_, reports);
  merge_everything(path_);
  EXPECT_EQ(value("SELECT count(*) FROM reports"), 4);
  EXPECT_EQ(hole_lengths({0, 300e3}), (std::vector{120.0, 120.0}));
}

TEST_F(HistoryMerging, OccupancyKeepsItsFiguresForAnyRasterAndAnyStretch) {
  // Steady and intermittent signals, some on the edges of channels, bursts that share a channel, and a hopper.
  const std::string scene = folder_.write("s.toml", R"(rate = "200k"
center = "100M"
noise_dbfs_hz = -110
signal = [
  {kind = "tone", frequency = "99.92M", power_dbfs = -50},
  {kind = "noise", frequency = "99.945M", bandwidth = "10k", power_dbfs = -58},
  {kind = "psk", frequency = "99.97M", bandwidth = "10k", power_dbfs = -40, period = 0.7, on = 0.23},
  {kind = "fm", frequency = "100.015M", bandwidth = "4k", power_dbfs = -40, period = 0.31, on = 0.04},
  {kind = "fm", frequency = "100.025M", bandwidth = "4k", power_dbfs = -40, period = 0.13, on = 0.03},
  {kind = "psk", frequency = ["100.05M", "100.056M", "100.08M"], bandwidth = "8k", power_dbfs = -45, period = 0.4, on = 0.3}]
)");
  std::vector<Report> reports = scan_with("sim:" + scene + " --fast --duration 30 --interval 0.1 --bins 512");
  Random random(1);
  for (size_t i = 0; i < reports.size(); ++i) {
    // An hour ends in the middle of a report.
    reports[i].utc = midnight_utc + 3420.5 + double(i);
    reports[i].offset_s = double(i);
    reports[i].duration_s = 1;
    reports[i].coverage = random.uniform(0.5, 1);
  }
  write_run(path_, reports);
  const HistoryReader before(path_);
  merge_everything(path_);
  ASSERT_EQ(value("SELECT count(*) FROM reports"), 5);
  const HistoryReader after(path_);
  const Selection cut{midnight_utc + 3431.25, midnight_utc + 3700, {99.93e6, 100.07e6}};
  for (const double raster_hz : {2.5e3, 10e3, 12.5e3, 40e3}) {
    for (const Selection& selection : {Selection(), cut}) {
      SCOPED_TRACE(raster_hz);
      const Question question{.selection = selection, .raster_hz = raster_hz};
      expect_same_occupancy(answer_occupancy(after, question), answer_occupancy(before, question), 0.05);
      EXPECT_NEAR(*answer_occupancy(after, question).resource(), *answer_occupancy(before, question).resource(),
                  0.003);
    }
  }
  // Each row of the map is one minute.
  const Selection minutes{reports[0].utc, reports[0].utc + 300};
  EXPECT_EQ(after.heat_map(minutes, 64, 5).dbfs, before.heat_map(minutes, 64, 5).dbfs);
}

TEST_F(HistoryMerging, ASceneThatRunsAheadOfTheClockAgesByItsSamples) {
  const std::string scan = "mpsense scan sim:sparse --rate 20k --bins 64 --fast --duration 300 --json ";
  ASSERT_EQ(run_shell(folder_, scan + "--db h.db --merge-after 1min").lines().size(), 300);
  EXPECT_GE(value("SELECT sum(reports) FROM merged"), 178);
  EXPECT_LE(value("SELECT sum(reports) FROM merged"), 240);
  EXPECT_NEAR(value("SELECT sum(duration_s) FROM reports"), 300, 1e-6);
  EXPECT_THAT(run_shell(folder_, scan + "--merge-after 1d").err, HasSubstr("--merge-after needs --db"));
}

ReportRecord merged_flicker() {
  Random random(1);
  std::vector<ReportRecord> records;
  for (int second = 0; second < 20; ++second) {
    const double wander_hz = 100 * double(random.below(4));
    Report report = second_with(second, {{10e3 + wander_hz, 20e3}, {random.below(2) == 0 ? 40e3 : 45e3, 50e3}});
    report.occupied[0].duty = random.uniform(0.1, 1);
    records.emplace_back(report);
  }
  return merge_records(records);
}

TEST(Fold, DamagedBytesAreRefusedOrReadWithinBounds) {
  const ReportRecord record = merged_flicker();
  const std::string& bytes = record.merged->fold;
  EXPECT_EQ(Fold(record.lists, bytes).unfold().size(), 20);
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_THAT(failure_of([&] { return Fold(record.lists, bytes.substr(0, size)).duration_s(); }),
                HasSubstr("damaged"));
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    std::string changed = bytes;
    changed[random.below(changed.size())] = char(random.below(256));
    EXPECT_THAT(failure_of([&] { return Fold(record.lists, changed).unfold(); }),
                testing::AnyOf(HasSubstr("damaged"), HasSubstr("nothing was thrown")));
  }
}

}  // namespace
}  // namespace mpsense
