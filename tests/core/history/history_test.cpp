#include <gmock/gmock.h>
#include <set>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/utc.h"
#include "core/dsp/random.h"
#include "core/history/best_holes.h"
#include "core/history/history_writer.h"
#include "core/history/hole_tracker.h"
#include "core/history/occupancy.h"
#include "core/history/recent_occupancy.h"
#include "tests/core/history/made_reports.h"
#include "tests/support/files.h"
#include "tests/support/radios.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

std::string names_of(const std::vector<HoleEvent>& events) {
  std::string names;
  for (const HoleEvent& event : events)
    names += fmt::format("{}{}{} ", "+~-"[size_t(event.kind)], event.hole.id, event.reason);
  return names;
}

TEST(HoleTracker, OpensSlowlyIgnoresJitterAndClosesAtOnce) {
  HoleTracker tracker({.min_width_hz = 10e3, .min_duration_s = 2, .guard_hz = 1000});
  EXPECT_EQ(names_of(tracker.add(second_with(0, {{5e3, 20e3}}))), "");
  EXPECT_EQ(names_of(tracker.add(second_with(1, {{5e3, 20e3}}))), "+1 ");
  EXPECT_EQ(tracker.holes().at(0).stretch.band, (Band{21.3e3, 100e3}));
  for (int second = 2; second < 50; ++second)
    ASSERT_EQ(names_of(tracker.add(second_with(second, {{5e3, 19.8e3 + 100 * (second % 5)}}))), "");
  EXPECT_EQ(names_of(tracker.add(second_with(50, {{5e3, 20.6e3}}))), "~1 ");
  EXPECT_EQ(names_of(tracker.add(second_with(51, {{5e3, 20e3}, {60e3, 61e3}}))), "-1signal +2 +3 ");
  EXPECT_EQ(tracker.holes().at(1).stretch.duration_s, 52);
  // A report that lost a few samples still has its holes, and one that lost many has none.
  EXPECT_EQ(names_of(tracker.add(second_with(52, {{5e3, 20e3}, {60e3, 61e3}}, 1))), "");
  Report outage = second_with(53, {{5e3, 20e3}}, 1);
  outage.holes.clear();
  EXPECT_EQ(names_of(tracker.add(outage)), "-2gap -3gap ");
}

TEST(HoleTracker, ClosesAHoleWhenItWasLastSeenIfTimeJumpsEitherWay) {
  for (const double jump_s : {3600.0, 0.2, -0.2, -3600.0}) {
    HoleTracker tracker({});
    const auto reports = quiet_seconds_stamped({0, 1.004, 1.998, 3 + jump_s, 4 + jump_s});
    EXPECT_EQ(names_of(tracker.add(reports[0])), "");
    EXPECT_EQ(names_of(tracker.add(reports[1])), "+1 ");
    EXPECT_EQ(names_of(tracker.add(reports[2])), "") << "a live stamp jitters";
    const std::vector<HoleEvent> events = tracker.add(reports[3]);
    ASSERT_EQ(names_of(events), "-1gap ") << jump_s;
    EXPECT_NEAR(events[0].utc, midnight_utc + 3, 0.01);
    EXPECT_EQ(events[0].hole.stretch.duration_s, 3);
    EXPECT_EQ(names_of(tracker.add(reports[4])), "+2 ");
    EXPECT_EQ(tracker.holes().at(0).stretch.start_utc, reports[3].utc);
  }
}

TEST(HoleTracker, ClosesAHoleInABandThatIsNoLongerWatched) {
  HoleTracker tracker({.min_duration_s = 1});
  EXPECT_EQ(names_of(tracker.add(second_with(0, {}))), "+1 ");
  Report moved = second_with(1, {});
  moved.span = moved.holes[0].band = {200e3, 300e3};
  EXPECT_EQ(names_of(tracker.add(moved)), "-1unknown +2 ");
}

TEST(RecentOccupancy, ForgetsWhatWasSeenBeforeALongPause) {
  RecentOccupancy recent(60);
  recent.add(second_with(0, {{0, 50e3}}));
  recent.add(second_with(1, {}));
  EXPECT_EQ(recent.percent().at(0), 50);
  recent.add(second_with(3600, {}));
  EXPECT_EQ(recent.percent().at(0), 0);
}

TEST(FreeSpans, FindExactlyTheMaximalRectanglesOfRandomGrids) {
  constexpr int size = 8;
  Random random(1);
  for (int trial = 0; trial < 100; ++trial) {
    std::array<uint64_t, size> busy{};
    FreeSpans spans;
    std::multiset<std::array<int, 4>> found;
    const auto keep = [&](const FreeStretch& each) {
      found.insert({int(each.band.lo_hz / 12.5e3), int(each.band.hi_hz / 12.5e3),
                    int(each.start_utc - midnight_utc), int(each.start_utc - midnight_utc + each.duration_s)});
    };
    for (int t = 0; t < size; ++t) {
      busy.at(t) = random.bits();
      busy.at(t) &= random.bits();
      std::vector<Band> signals;
      for (int k = 0; k < size; ++k) {
        if ((busy.at(t) >> k & 1U) != 0) signals.push_back({k * 12.5e3, (k + 1) * 12.5e3});
      }
      spans.add(second_with(t, signals), keep);
    }
    spans.finish(keep);
    const auto free = [&](int lo, int hi, int from, int to) {
      return lo >= 0 && from >= 0 && hi <= size && to <= size &&
             std::none_of(&busy.at(from), &busy.at(from) + (to - from),
                          [&](uint64_t row) { return (row & ((1U << hi) - (1U << lo))) != 0; });
    };
    std::multiset<std::array<int, 4>> truth;
    for (int code = 0; code < size * size * size * size; ++code) {
      const auto [lo, hi, from, to] = std::array{code % size, code / size % size + 1, code / size / size % size,
                                                 code / size / size / size + 1};
      if (lo < hi && from < to && free(lo, hi, from, to) && !free(lo - 1, hi, from, to) &&
          !free(lo, hi + 1, from, to) && !free(lo, hi, from - 1, to) && !free(lo, hi, from, to + 1))
        truth.insert({lo, hi, from, to});
    }
    ASSERT_EQ(found, truth);
  }
}

TEST(History, HolesAndOccupancyMatchAScheduleAcrossARestartAndAGap) {
  const TempFolder folder;
  folder.write("s.toml",
               "rate = 200e3\ncenter = 1e6\nnoise_dbfs_hz = -110\nduration = 10\n[[signal]]\nkind = "
               "'noise'\nfrequency = 1.05e6\nbandwidth = 20e3\n"
               "power_dbfs = -40\nstart = 3.2\nstop = 5.8\n");
  ASSERT_EQ(run_shell(folder, "mpsense scan sim:s.toml --record r >/dev/null").status, 0);
  Json meta = Json::parse(read_file(folder.path("r.sigmf-meta")));
  const auto scan_at = [&](const char* time) {
    meta["captures"][0]["core:datetime"] = time;
    folder.write("r.sigmf-meta", dump(meta));
    return scan_with(folder.path("r") + " --pfa 1e-8 --db " + folder.path("h.db")).size();
  };
  EXPECT_EQ(scan_at("2026-01-05T00:00:00Z"), 10);
  meta["captures"].push_back(
      {{"core:sample_start", 1'600'000}, {"core:global_index", 2'600'000}, {"core:frequency", 1e6}});
  EXPECT_EQ(scan_at("2026-01-05T01:00:00Z"), 11);

  std::multiset<std::pair<std::string, double>> stretches;
  for (const Json& hole : run_shell(folder, "mpsense holes h.db --band 1.045M:1.055M --json").lines("hole"))
    stretches.emplace(hole["start"].get<std::string>().substr(11, 8), hole["duration_s"]);
  EXPECT_EQ(stretches,
            (decltype(stretches){
                {"00:00:00", 3}, {"00:00:06", 4}, {"01:00:00", 3}, {"01:00:06", 2}, {"01:00:13", 2}}));
  const auto longest =
      run_shell(folder, "mpsense holes h.db --min-duration 9 --min-width 100k --json").lines("hole");
  ASSERT_EQ(longest.size(), 1);
  EXPECT_NEAR(longest[0]["hi_hz"].get<double>(), 1.04e6, 5 * 195);

  const Json occupancy =
      run_shell(folder, "mpsense occupancy h.db --raster 20k --json").lines("occupancy").at(0);
  EXPECT_NEAR(occupancy["observed_s"].get<double>(), 20, 0.01);
  for (size_t i = 0; i < 10; ++i)
    EXPECT_NEAR(occupancy["channels"].at(i)["fco"].get<double>(), i == 7 ? 0.3 : 0, 0.001) << i;
  EXPECT_NEAR(occupancy["channels"][7]["airtime"].get<double>(), 0.26, 0.02);
  EXPECT_NEAR(occupancy["fbo"].get<double>(), 0.03, 0.003);
  EXPECT_TRUE(occupancy["channels"][7]["by_hour"][2].is_null());

  folder.write("p.csv", "<b>=1+1</b>,1.04M,1.06M\n");
  ASSERT_EQ(run_shell(folder, "mpsense report h.db --plan p.csv -o r.html").status, 0);
  EXPECT_THAT(read_file(folder.path("r.html")),
              testing::AllOf(HasSubstr("data:image/png"), HasSubstr("&lt;b&gt;=1+1"), HasSubstr("30.0%")));
  EXPECT_EQ(run_shell(folder, "mpsense report h.db -o h.db").status, 2);
}

TEST(History, SurvivesFiftyKillsWithEveryPrintedReport) {
  const TempFolder folder;
  Random random(1);
  size_t printed = 0;
  for (int kill = 0; kill < 50; ++kill) {
    // Some kills strike a scan that is starting, and the others one that has printed a report.
    const Outcome outcome = run_shell(
        folder,
        fmt::format(": >out; mpsense scan sim:sparse --fast --interval 0.02 --db h.db --json >out & scan=$!; "
                    "until {} [ -s out ] || ! kill -0 $scan; do sleep 0.005; done; sleep {:.3f}; kill -KILL "
                    "$scan; wait; grep -c '}}$' out",
                    kill % 5 == 0 ? "true ||" : "", random.uniform(0, 0.04)));
    printed += std::stoul(outcome.out);
    const Database database(folder.path("h.db"), Database::Access::write);
    ASSERT_EQ(database.value("SELECT integrity_check = 'ok' FROM pragma_integrity_check"), 1);
    const auto stored = size_t(database.value("SELECT count(*) FROM reports"));
    ASSERT_GE(stored, printed);
    ASSERT_LE(stored, printed + 1);
    ASSERT_EQ(database.value("SELECT count(*) FROM spectra"), stored);
    printed = stored;
  }
  EXPECT_GE(printed, 40);
}

TEST(History, RetainsOnlyRecentReportsAndCanBeReadWhileItIsWritten) {
  const TempFolder folder;
  HistoryWriter writer(folder.path("h.db"), "test'); DROP TABLE runs;--", Json::object(), {.retain_s = 3600});
  for (int minute = 0; minute <= 300; ++minute)
    writer.write(second_with(60 * minute, {{0, minute >= 240 && minute < 300 ? 80e3 : 10e3}}));
  const HistoryReader reader(folder.path("h.db"));
  writer.write(second_with(18060, {}));
  EXPECT_EQ(reader.extent({}).from_utc, midnight_utc + 4 * 3600);
  EXPECT_EQ(reader.end_utc(), midnight_utc + 18001);
  EXPECT_EQ(measure_occupancy(reader, {}, make_raster({0, 100e3}, 10e3)).busy_hour_utc(),
            midnight_utc + 4 * 3600);
  EXPECT_EQ(Database(folder.path("h.db"), Database::Access::read).value("SELECT count(*) FROM holes"), 61);
  EXPECT_EQ(best_holes(reader, {}, {}).at(0).duration_s, 1)
      << "nothing is claimed for the time between reports";
}

TEST(History, ANewerOrForeignFileIsRefusedUntouched) {
  const TempFolder folder;
  Database(folder.path("new.db"), Database::Access::write).run("PRAGMA user_version = 99");
  Database(folder.path("other.db"), Database::Access::write).run("PRAGMA application_id = 7");
  folder.write("text.db", std::string(2000, 'x'));
  for (const auto& [name, cause] : {std::pair{"new.db", "newer mpsense"},
                                    {"other.db", "not an mpsense history"},
                                    {"text.db", "is not a "}}) {
    const std::string before = read_file(folder.path(name));
    EXPECT_THAT(run_shell(folder, fmt::format("mpsense scan sim --duration 1 --db {}", name)).err,
                HasSubstr(cause));
    EXPECT_THAT(run_shell(folder, fmt::format("mpsense holes {}", name)).err, HasSubstr(cause));
    EXPECT_EQ(read_file(folder.path(name)), before);
  }
}

TEST(ChannelPlan, ReadsAsSpreadsheetsSaveIt) {
  const TempFolder folder;
  for (const std::string& text :
       {std::string("\"A, \"\"1\"\"\",100.1M,100.3M\n"),
        as_utf16("My plan\n\nWidth (kHz);NAME;Centre (MHz)\n;;\n200;\"A, \"\"1\"\"\";100,2\n")}) {
    const ChannelPlan plan = read_channel_plan(folder.write("p.csv", text));
    ASSERT_EQ(plan.size(), 1);
    EXPECT_EQ(plan[0].name, "A, \"1\"");
    EXPECT_NEAR(plan[0].band.lo_hz, 100.1e6, 1e-3);
    EXPECT_NEAR(plan[0].band.hi_hz, 100.3e6, 1e-3);
  }
  const ChannelPlan odd =
      read_channel_plan(folder.write("p.csv", "name,lo,hi\n\"two\nlines\",1M,2M\na;b\tc|d,3M,4M\n"));
  ASSERT_EQ(odd.size(), 2);
  EXPECT_EQ(odd[0].name + odd[1].name, "two linesa;b\tc|d");
  EXPECT_THAT(failure_of([&] { return read_channel_plan(folder.write("p.csv", "a,1M,2M\nb,3M,x\n")); }),
              HasSubstr("p.csv:2"));
}

TEST(ChannelPlan, HoldsExactlyTwentyThousandChannels) {
  const TempFolder folder;
  std::string rows;
  for (int i = 1; i <= 20000; ++i) rows += fmt::format("c{0},{0}k,{1}k\n", i, i + 1);
  EXPECT_EQ(read_channel_plan(folder.write("p.csv", "My plan\nname,lo,hi\n" + rows)).size(), 20000);
  EXPECT_THAT(failure_of([&] { return read_channel_plan(folder.write("p.csv", rows + "one more,1,2\n")); }),
              HasSubstr("more than 20000 channels"));
}

TEST(ChannelPlan, LabelsAScan) {
  const Report report = scan_with("sim:bands --fast --duration 0.05 --plan fm --band 99M:101M").at(0);
  EXPECT_EQ(report.occupied.at(0).label, "FM 100.1");
  EXPECT_EQ(report.holes.at(0).label, "FM 99.1 to FM 99.7");
}

}  // namespace
}  // namespace mpsense
