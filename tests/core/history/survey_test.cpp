#include <random>

#include "core/base/csv.h"
#include "core/base/units.h"
#include "tests/core/history/made_reports.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class SurveyOfABand : public testing::Test {
 protected:
  /// Reports of `length_s` from midnight, with a signal at 15 kHz whose level `dbfs_at` gives for each minute.
  /// NaN is silence, and infinity a report that is left out.
  void log(int minutes, const std::function<double(double minute)>& dbfs_at, int length_s = 60) const {
    std::vector<Report> reports;
    for (int second = 0; second < 60 * minutes; second += length_s) {
      const double dbfs = dbfs_at(second / 60.0);
      if (std::isinf(dbfs)) continue;
      Report& report = reports.emplace_back(
          second_with(second, std::isnan(dbfs) ? std::vector<Band>() : std::vector<Band>{{14.9e3, 15.1e3}}));
      report.duration_s = length_s;
      for (Signal& signal : report.occupied) signal.power_dbfs = dbfs;
    }
    write_run(folder_.path("h.db"), reports);
  }
  [[nodiscard]] Outcome ask(const std::string& words, const std::string& zone = "UTC") const {
    return run_shell(folder_, fmt::format("TZ='{}' mpsense {} --band 10k:30k --raster 10k", zone, words));
  }
  [[nodiscard]] Json channel(const std::string& options, size_t index = 0) const {
    return ask("occupancy h.db --json " + options).lines("occupancy").at(0)["channels"].at(index);
  }

  TempFolder folder_;
};

TEST_F(SurveyOfABand, TheBusyHourStartsWhereTheTrafficDoesAndEveryOutputKeepsOneZone) {
  log(180, [](double minute) { return minute >= 30 && minute < 90 && int(minute) % 10 != 5 ? -50 : NAN; });
  const Json busy = channel("");
  EXPECT_EQ(busy["busy_hour_fco"], 0.9);
  EXPECT_EQ(busy["busy_hour_start"], "2026-01-05T00:30:00.000Z");
  EXPECT_EQ(busy["fco"], 0.3);
  EXPECT_EQ(busy["samples"], 180);
  EXPECT_EQ(channel("", 1)["busy_hour_fco"], 0);
  EXPECT_FALSE(channel("--last 59m").contains("busy_hour_fco"));

  const std::string india = "IST-5:30";
  EXPECT_THAT(ask("occupancy h.db", india).out, testing::ContainsRegex("90.0% +2026-01-05T06:00:00\\+05:30"));
  EXPECT_THAT(ask("occupancy h.db --hourly", india).out,
              testing::ContainsRegex("IST .UTC.05:30. +05 +06 +07 +08\n15 kHz +0 +90 +0 +0\n"));
  EXPECT_THAT(ask("occupancy h.db --csv -", india).out, HasSubstr(",0.9,2026-01-05T06:00:00+05:30,"));
  EXPECT_THAT(ask("report h.db -o -", india).out,
              AllOf(HasSubstr("<td>90.0%</td><td>2026-01-05 06:00</td>"), HasSubstr("<th>05</th><th>06</th>"),
                    HasSubstr(">90</td>"), HasSubstr("in steps of 15 min")));
}

TEST_F(SurveyOfABand, StepsLieOnQuarterHoursAndOneThatWasNotObservedIsNotFree) {
  log(60, [](double minute) {
    return minute < 10 || (minute >= 30 && minute < 45) ? HUGE_VAL : (minute < 18 ? -50 : NAN);
  });
  for (int time = 0; time < 2; ++time) ASSERT_EQ(ask("occupancy h.db --step 15m --csv s.csv").status, 0);
  const Csv csv = parse_csv(read_file(folder_.path("s.csv")));
  ASSERT_EQ(csv.rows.size(), 9);
  const auto column = [&](const char* name) {
    const auto place = size_t(std::ranges::find(csv.rows[0].fields, name) - csv.rows[0].fields.begin());
    std::string cells;
    for (size_t row = 1; row <= 4; ++row) cells += csv.rows[row].fields.at(place) + '|';
    return cells;
  };
  EXPECT_EQ(column("start"),
            "2026-01-05T00:00:00Z|2026-01-05T00:15:00Z|2026-01-05T00:30:00Z|2026-01-05T00:45:00Z|");
  EXPECT_EQ(column("fco"), "1|0.2||0|");
  EXPECT_EQ(column("samples"), "5|15|0|15|");
  EXPECT_THAT(ask("occupancy h.db --step 90s").err, HasSubstr("whole number of minutes"));
  EXPECT_THAT(ask("occupancy h.db --csv h.db").err, HasSubstr("would overwrite"));
}

TEST_F(SurveyOfABand, AThresholdChosenAfterwardsCountsOnlyWhatReachesIt) {
  log(8, [](double minute) { return minute < 2 ? -40 : (minute < 6 ? -70 : NAN); }, 10);
  for (const bool merged : {false, true}) {
    if (merged) merge_everything(folder_.path("h.db"));
    EXPECT_EQ(channel("--threshold -80")["fco"], 0.75);
    EXPECT_EQ(channel("--threshold -60")["fco"], 0.25);
    EXPECT_EQ(channel("--threshold -90dBm --calibration-db -30")["fco"], 0.25);
    EXPECT_EQ(channel("--threshold -30")["fco"], 0);
    EXPECT_EQ(channel("--threshold -60")["samples"], 48);
    EXPECT_EQ(ask("occupancy h.db --threshold -60").err.find("merged") != std::string::npos, merged);
    // The holes rule out nothing below -90 dBFS.
    EXPECT_THAT(ask("occupancy h.db --threshold -100").err, HasSubstr("reached down to about -90 dBFS"));
  }
  EXPECT_THAT(ask("occupancy h.db --threshold -90dBm").err, HasSubstr("needs a calibration"));
}

TEST(BusyHourSearch, FindsWhatTryingEveryStartFinds) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 20; ++trial) {
    BusyHourSearch search;
    std::vector<ChannelSamples> minutes(400);
    for (size_t i = 0; i < minutes.size(); ++i) {
      if (i > 0 && i + 1 < minutes.size() && (random() % 5 == 0 || (i > 100 && i < 100 + 6 * size_t(trial))))
        continue;
      minutes[i] = {.observed_s = 60, .busy_s = double(random() % 61)};
      search.add(int64_t(i), {minutes[i]});
    }
    std::vector<ChannelSamples> hours(minutes.size() - 59);
    for (size_t i = 0; i < hours.size(); ++i) {
      for (const ChannelSamples& minute : std::span(minutes).subspan(i, 60)) hours[i].add(minute);
    }
    const double longest_s = std::ranges::max(hours, {}, &ChannelSamples::observed_s).observed_s;
    std::erase_if(hours, [&](const ChannelSamples& hour) { return 2 * hour.observed_s < longest_s; });
    EXPECT_EQ(search.busiest().value().samples.fco(), std::ranges::max(hours, {}, &ChannelSamples::fco).fco());
  }
}

TEST(OccupancyInterval, IsWilsonsForIndependentSamples) {
  // The roots of (p - k/n)^2 = 1.96^2 p (1 - p) / n, for 81 of 263 and for 0 of 20.
  const ShareInterval some =
      ChannelSamples{.observed_s = 263, .busy_s = 81, .count = 263, .changes = 120}.interval();
  EXPECT_NEAR(some.low, 0.2553, 1e-4);
  EXPECT_NEAR(some.high, 0.3662, 1e-4);
  EXPECT_NEAR((ChannelSamples{.observed_s = 20, .count = 20}.interval().high), 0.1611, 1e-4);
}

TEST(OccupancyInterval, HoldsTheTruthNineteenTimesInTwentyThoughTransmissionsAreLong) {
  std::mt19937 random(5);
  // Transmissions last 20 samples on average, and pauses 80.
  constexpr int trials = 400;
  constexpr int count = 3000;
  int held = 0;
  for (int trial = 0; trial < trials; ++trial) {
    ChannelSamples samples{.observed_s = count, .count = count};
    bool busy = random() % 5 == 0;
    for (int i = 0; i < count; ++i) {
      const bool changes = random() % (busy ? 20 : 80) == 0;
      busy = busy != changes;
      samples.changes += double(changes);
      samples.busy_s += double(busy);
    }
    held += int(samples.interval().low < 0.2 && samples.interval().high > 0.2);
  }
  EXPECT_NEAR(double(held) / trials, 0.95, 0.035);
}

}  // namespace
}  // namespace mpsense
