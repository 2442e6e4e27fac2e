#include "core/base/text.h"
#include "core/history/history_reader.h"
#include "tests/core/planning/made_spectra.h"
#include "tests/support/delivery.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class ReportPage : public MadeHistory {
 protected:
  /// Without its pictures, whose base64 may spell anything.
  [[nodiscard]] std::string page(const std::string& options = "h.db", const std::string& zone = "UTC") const {
    const Outcome outcome = run_shell(
        folder_, fmt::format("TZ='{}' mpsense report {} -o - | sed 's/base64,[^\"]*//g'", zone, options));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.out;
  }

  static std::string conclusion(const std::string& html, const std::string& heading) {
    const size_t start = html.find("<dt>" + heading + "</dt>");
    return start == std::string::npos ? "" : html.substr(start, html.find("</dd>", start) - start);
  }
};

TEST_F(ReportPage, OpensWithWhatIsFreeBusyNewAndUnseen) {
  MadeAir air{.signals = {made_signal({476e6, 482e6}, -40, "atsc")},
              .unknown = {{{491e6, 494e6}, State::masked}}};
  MadeAir later = air;
  later.signals.push_back(made_signal({483e6, 483.2e6}));
  later.signals.back().duty = 0.2;
  log({{15, air}, {5, later}}, {{"receiver", "USRP B210"}, {"receiver-gain", "30"}, {"site", "Main hall"}});
  const std::string html = page("h.db --plan uhf-tv-us", "EST5");
  EXPECT_THAT(conclusion(html, "Free"), AllOf(HasSubstr("Free channels: TV 14."), HasSubstr("14.8 MHz (61.7%"),
                                              HasSubstr("-90.0 dBFS"), HasSubstr("483.2 to 491 MHz")));
  EXPECT_THAT(conclusion(html, "Busy"), AllOf(HasSubstr("476 to 482 MHz (atsc, throughout)"),
                                              HasSubstr("483 to 483.2 MHz (in bursts, 25.0% of the time)")));
  EXPECT_THAT(conclusion(html, "New"),
              AllOf(HasSubstr("1 band"), HasSubstr("483 to 483.2 MHz, first heard at 2026-01-04 19:00:15")));
  EXPECT_THAT(conclusion(html, "Not seen"), AllOf(HasSubstr("TV 17"), HasSubstr("491 to 494 MHz (a stronger")));
  size_t at = 0;
  for (const char* part : {"<h1>Spectrum report: Main hall", "EST (UTC-05:00)", "USRP B210, at a gain of 30 dB",
                           "<dt>Free", "<h2>Spectrum", "<h2>Emitters", "<h2>Channels", "a broadcaster (atsc)",
                           "microphone-sized signals, up to 200 kHz wide", "(FBO)", "(SRO)"}) {
    at = html.find(part, at);
    ASSERT_NE(at, std::string::npos) << part;
  }
  EXPECT_GT(html.find("FBO"), html.rfind("<h2>"));
}

TEST_F(ReportPage, TimeInWhichABandWasHiddenIsNeitherFreeNorIdle) {
  log({{4, {.unknown = {{{470e6, 482e6}, State::no_floor}}}}, {6, {.signals = {made_signal({476e6, 482e6})}}}});
  const std::string html = page("h.db --plan uhf-tv-us");
  EXPECT_THAT(conclusion(html, "Busy"), HasSubstr("476 to 482 MHz (throughout)"));
  EXPECT_THAT(conclusion(html, "Not seen"), AllOf(HasSubstr("6 MHz was hidden for up to 40.0% of the time"),
                                                  Not(HasSubstr("All of the band"))));
  EXPECT_THAT(html, HasSubstr("but seen for only 60.0% of the time"));
}

TEST_F(ReportPage, ALogThatLooksOnceAnHourStillShowsWhatIsNew) {
  std::vector<Report> reports;
  reports.reserve(48);
  for (int hour = 0; hour < 48; ++hour)
    reports.push_back(
        second_of(hour < 30 ? MadeAir() : MadeAir{.signals = {made_signal({483e6, 484e6})}}, 3600 * hour));
  write_run(folder_.path("h.db"), reports);
  const std::string html = page("h.db", "IST-5:30");
  EXPECT_THAT(conclusion(html, "New"), HasSubstr("483 to 484 MHz, first heard at 2026-01-06 11:30:00"));
  EXPECT_THAT(html, AllOf(HasSubstr("Occupancy by hour"), HasSubstr("Busy hour"), HasSubstr(">Jan 6<")));
}

TEST_F(ReportPage, AShortHistoryGetsSensibleAxesAndNoNonsense) {
  Report report = second_of({});
  report.duration_s = 0.2;
  report.coverage = 0.5;
  report.holes[0].wideband_snr_db = -0.3;
  write_run(folder_.path("h.db"), {report});
  const std::string html = page();
  EXPECT_THAT(html, AllOf(HasSubstr("Time (ms)"), HasSubstr(">100</text>"), HasSubstr("Coverage was 50.0%"),
                          HasSubstr("any wide signal 0 dB"), HasSubstr("No signal was found.")));
  EXPECT_EQ(html.find("overage"), html.rfind("overage"));
  for (const char* nonsense : {"at not", "-0 dB", "-0.0", "nan", "inf", "Busy hour", "by hour"})
    EXPECT_THAT(html, Not(HasSubstr(nonsense)));
}

TEST_F(ReportPage, AHistoryThatSawNothingCallsNothingFree) {
  log({{2, {.unknown = {{{470e6, 494e6}, State::no_floor}}}}});
  const std::string html = page("h.db --plan uhf-tv-us");
  EXPECT_THAT(conclusion(html, "Free"), HasSubstr("No band was seen to be free"));
  EXPECT_THAT(conclusion(html, "Not seen"), HasSubstr("24 MHz (100% of the band)"));
  EXPECT_THAT(html, AllOf(Not(HasSubstr("<td>free")), Not(HasSubstr("<td>0%"))));
}

TEST_F(ReportPage, EveryTextOfTheUsersStaysText) {
  const std::string text = "<script>{}&\"";
  log({{1, {.signals = {made_signal({476e6, 482e6}, -40, text)}}}},
      {{"receiver", text}, {"site", text}, {"antenna", text}, {"calibration", text}});
  folder_.write("plan.csv", "<script>a,470M,476M\n<script>b,476M,482M\n");
  folder_.write("<script>.csv", "470M,-20\n");
  std::filesystem::rename(folder_.path("h.db"), folder_.path("<script>.db"));
  for (const std::string options : {"", " --calibration '<script>.csv'"}) {
    EXPECT_THAT(
        page("'<script>.db' --plan plan.csv" + options),
        AllOf(Not(HasSubstr("<script")), HasSubstr("<h1>Spectrum report: &lt;script&gt;{}&amp;&quot;")));
  }
}

/// The level that a trace of the page's first figure has at a share of its width, by the figure's own labels.
double drawn_level(const std::string& html, const std::string& colour, double share) {
  const auto number_after = [&](size_t& at, const std::string& mark) {
    at = html.find(mark, at) + mark.size();
    return std::stod(html.substr(at, 20));
  };
  size_t at = html.find("dBFS</text>");
  std::array<std::pair<double, double>, 2> ticks;
  for (auto& [y, level] : ticks) {
    y = number_after(at, "<rect x=\"84.00\" y=\"") + 0.5;
    level = number_after(at, "\"end\">");
  }
  const size_t end = html.find("\" fill=\"none\" stroke=\"" + colour);
  const size_t start = html.rfind('"', end - 1) + 1;
  const std::string path = html.substr(start, end - start);
  for (const std::string_view point : split(path, "ML")) {
    const std::vector<std::string_view> xy = split(point, " h");
    if (std::abs(std::stod(std::string(xy[0])) - 84 - 880 * share) > 0.6) continue;
    const double down = (std::stod(std::string(xy[1])) - ticks[0].first) / (ticks[1].first - ticks[0].first);
    return std::lerp(ticks[0].second, ticks[1].second, down);
  }
  return NAN;
}

/// Three channels, which are on for 1, 4 and 6 seconds in every 10. There are more reports than the heat map
/// has rows, as in any real log.
std::vector<Report> keyed_channels(int seconds) {
  std::vector<Report> reports;
  for (int second = 0; second < seconds; ++second) {
    MadeAir air{.span = {470e6, 474e6}};
    for (const auto& [lo_hz, on_s] : {std::pair{470.8e6, 1}, {471.8e6, 4}, {472.8e6, 6}}) {
      // Each of the 16 bins gets -60 dBFS.
      if (3 * second % 10 < on_s) air.signals.push_back(made_signal({lo_hz, lo_hz + 400e3}, -60 + to_db(16.0)));
    }
    reports.push_back(second_of(air, second));
  }
  return reports;
}

TEST_F(ReportPage, TheMedianIsTheFloorUnlessAChannelIsOnForMostOfTheTime) {
  write_run(folder_.path("h.db"), keyed_channels(1000));
  const std::string html = page();
  for (const auto& [share, median] : {std::pair{0.25, -100}, {0.5, -100}, {0.75, -60}}) {
    EXPECT_NEAR(drawn_level(html, "#0b4f8a", share), median, 0.5) << share;
    EXPECT_NEAR(drawn_level(html, "#e69f00", share), -60, 0.5) << share;
  }
}

TEST_F(ReportPage, MergedReportsGiveNoMedianAndTheCaptionSaysSo) {
  {
    HistoryWriter writer(folder_.path("h.db"), "test", Json::object(), {.merge_after_s = 30});
    for (const Report& report : keyed_channels(300)) writer.write(report);
  }
  const std::string html = page();
  EXPECT_THAT(html, HasSubstr("that have not been merged"));
  EXPECT_NEAR(drawn_level(html, "#0b4f8a", 0.25), -100, 0.5);
  EXPECT_THAT(page("h.db --to 2026-01-05T00:01Z"),
              AllOf(HasSubstr("There is no median"), Not(HasSubstr(">Median<"))));
}

TEST_F(ReportPage, WhatTheReceiverMadeItselfIsNotDrawn) {
  // The bins are not marked, as a release that stored its spikes would have left them.
  Report report = second_of({.unknown = {{{476e6, 476.1e6}, State::dc},
                                         {{482e6, 482.1e6}, State::masked},
                                         {{488e6, 488.1e6}, State::no_floor}}});
  for (const size_t bin : {241, 481, 721}) report.surveys[0].bins[bin].mean = 1e-4F;
  write_run(folder_.path("h.db"), {report});
  const std::string html = page();
  EXPECT_TRUE(std::isnan(drawn_level(html, "#e69f00", 0.252)));
  EXPECT_TRUE(std::isnan(drawn_level(html, "#e69f00", 0.502)));
  EXPECT_NEAR(drawn_level(html, "#e69f00", 0.752), -40, 0.5) << "that may be a signal, and came from the air";
  const HeatMap map = HistoryReader(folder_.path("h.db")).heat_map({}, 256, 1);
  EXPECT_EQ(std::ranges::count_if(map.dbfs, [](float dbfs) { return dbfs > -99; }), 1);
}

TEST_F(ReportPage, AWeakSignalBesideASpikeKeepsItsOwnLevel) {
  Report report = second_of(
      {.signals = {made_signal({476.025e6, 476.05e6}, -80)}, .unknown = {{{476e6, 476.025e6}, State::dc}}});
  report.surveys[0].bins[240] = {.state = State::dc, .mean = 1e-4F};
  write_run(folder_.path("h.db"), {report});
  EXPECT_NEAR(drawn_level(page(), "#e69f00", 0.252), -80, 0.5);
  EXPECT_THAT(run("export h.db --as wwb --min-seen 0 -o -").out, HasSubstr("476.050,-80.0"));
}

TEST_F(ReportPage, EachEmitterHasOneRowAndTheMethodIsStated) {
  {
    HistoryWriter writer(folder_.path("h.db"), "test", {{"threshold", "-70"}});
    writer.update({{.id = 1,
                    .band = {476e6, 476.2e6},
                    .center_hz = 476.1e6,
                    .bandwidth_hz = 180e3,
                    .resolution_hz = 25e3,
                    .first_utc = midnight_utc,
                    .last_utc = midnight_utc + 2,
                    .count = 1,
                    .on_s = 2,
                    .span_s = 2}});
    for (const double revisit_s : {0.2, 0.5}) {
      Report report =
          second_of({.signals = {made_signal({476e6, 476.2e6}), made_signal({482e6, 488e6}, -99, "dvb-t")}},
                    revisit_s > 0.2 ? 1 : 0);
      report.revisit_s = revisit_s;
      report.surveys[0].noise_bins = 2;
      for (Hole& hole : report.holes) hole.signatures = {{"atsc", -13}};
      writer.write(report);
    }
  }
  const std::string html = page();
  const size_t start = html.find("<h2>Emitters");
  const std::string section = html.substr(start, html.find("<h2>", start + 1) - start);
  EXPECT_EQ(std::ranges::count_if(split(section, "\n"),
                                  [](std::string_view line) { return line.starts_with("<tr>"); }),
            2);
  EXPECT_THAT(section, AllOf(HasSubstr("once, for 2 s"), HasSubstr("a broadcaster (dvb-t)")));
  EXPECT_THAT(html, AllOf(HasSubstr(">50 kHz<"), HasSubstr("fixed, at -70 dBFS"), HasSubstr("up to 500 ms"),
                          HasSubstr("19 times weaker than the receiver"), HasSubstr("atsc -13 dB")));
}

TEST_F(ReportPage, ANameThatPromisesAnotherFormatGetsNoHtml) {
  log({{1, {}}});
  for (const std::string name : {"x.pdf", "x.PDF", "x.png", "x.docx"}) {
    const Outcome outcome = run("report h.db -o " + name);
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("write x.html, and print that"));
    EXPECT_FALSE(std::filesystem::exists(folder_.path(name)));
  }
}

TEST_F(ReportPage, AFleetsPageListsItsSensorsAndTheirHealth) {
  const TestDatabase database;
  CentralWriter writer(database.url());
  for (const auto& [sensor, seconds] : {std::pair{"roof", 10}, std::pair{"cellar", 6}}) {
    std::vector<Report> reports(seconds);
    for (int i = 0; i < seconds; ++i) reports[i] = second_of({}, i);
    write_run(folder_.path(sensor), reports);
    deliver_history(folder_.path(sensor), sensor, writer);
  }
  writer.store({{"cellar", {.state = "lost", .fault = "<b>unplugged"}}});
  const std::string html = page("'" + database.url() + "?password=hunter2'");
  EXPECT_THAT(
      html, AllOf(HasSubstr("<h2>Sensors"), Not(HasSubstr("hunter2")),
                  HasSubstr("<td>cellar</td><td>lost</td><td>2026-01-05 00:00:06</td><td>6 s</td><td>4 s</td>"),
                  HasSubstr("&lt;b&gt;unplugged"), HasSubstr("<td>roof</td>")));
  EXPECT_THAT(conclusion(html, "Not seen"), HasSubstr("cellar was silent for 4 s"));
}

}  // namespace
}  // namespace mpsense
