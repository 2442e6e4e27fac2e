#include "core/base/text.h"
#include "tests/core/history/made_reports.h"
#include "tests/gui/window_fixture.h"
#include "tests/support/delivery.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

TEST(HistoryView, ShowsTheFiguresThatTheCommandsPrint) {
  const TempFolder folder;
  // 130 kHz makes no twenty round channels, so a raster of the window's own would give another SRO.
  std::vector<Report> reports{second_with(0, {{11e3, 14e3}}), second_with(1, {{71e3, 93e3}})};
  for (Report& report : reports) report.span.hi_hz = report.holes.back().band.hi_hz = 130e3;
  write_run(folder.path("h.db"), reports);
  write_run(folder.path("h.db"), {second_with(0.5, {{40e3, 41e3}})});

  QAction unused;
  HistoryView view(&unused, &unused);
  view.show();
  view.open(folder.path("h.db"));
  const auto summary = [&] { return view.findChild<QLabel*>("history-summary")->text().toStdString(); };
  ASSERT_TRUE(QTest::qWaitFor([&] { return summary().find("Observed") != std::string::npos; }, 15000));
  const std::string printed = run_shell(folder, "mpsense occupancy h.db").out;
  const std::vector<std::string_view> lines = split(printed, "\n");
  for (const std::string_view line : std::span(lines).subspan(2, 4))
    EXPECT_THAT(summary(), testing::HasSubstr(std::string(trim(line.substr(line.find("  "))))));
  EXPECT_THAT(view.findChild<QLabel*>("history-age")->text().toStdString(),
              testing::MatchesRegex("As of [0-9]+ d [0-9]+ h (ago|ahead)"));
  const auto* table = static_cast<BandTable*>(view.findChild<QTableView*>("history-holes"));
  EXPECT_EQ(table->as_table().size() - 1, run_shell(folder, "mpsense holes h.db --json").lines("hole").size());
}

TEST_F(Window, ExportsTheReportWithItsSheetAndTheWorkbenchFile) {
  start("sim:sparse");
  ASSERT_EQ(run_shell(folder_, "mpsense scan sim:bands --center 501M --rate 2M --duration 0.2 --fast --db h.db")
                .status,
            0);
  folder_.write("show.toml", "[[group]]\nname = 'Vocals'\ndevices = ['<b>Lead']\n");
  window_->open_file(folder_.path("h.db"));
  ASSERT_TRUE(says("history-summary", "Observed"));
  find<QAction>("find-channels").trigger();
  type_into(find<QLineEdit>("devices"), qstring(folder_.path("show.toml")));
  ASSERT_TRUE(says("channels-note", "1 of 1 device"));
  const double hz = run_shell(folder_, "mpsense channels h.db --devices show.toml --json")
                        .lines("assignment")
                        .at(0)["center_hz"];
  EXPECT_THAT(column("free-channels", "center_hz"), testing::ElementsAre(hz));

  answer_file_dialog(find<QAction>("Export the history's report…"), folder_.path("h.html"));
  ASSERT_TRUE(soon([&] { return std::filesystem::exists(folder_.path("h.html")); }));
  EXPECT_THAT(read_file(folder_.path("h.html")),
              testing::HasSubstr(fmt::format("&lt;b&gt;Lead</td><td>{:.3f} MHz", hz / 1e6)));
  answer_file_dialog(find<QAction>("Export the history for Wireless Workbench…"), folder_.path("h.csv"));
  ASSERT_TRUE(says("banner", "uncalibrated"));
  EXPECT_EQ(read_file(folder_.path("h.csv")), run_shell(folder_, "mpsense export h.db --as wwb -o -").out);
}

TEST_F(Window, DrawsAMaskAlertsOnItAndSurveysAHistory) {
  const std::string mask = folder_.write("m.csv", "0,1G,-100dBm\n");
  start("sim:sparse", {{"mask", mask}, {"calibration-db", "-30"}});
  ASSERT_TRUE(soon([&] { return rows("alerts-table").size() > 1; }));
  EXPECT_THAT(column("alerts-table", "excess_db"), testing::Each(testing::Gt(0)));
  const QwtPlotItemList curves = spectrum().itemList(QwtPlotItem::Rtti_PlotCurve);
  const auto line =
      std::ranges::find(curves, QString("Mask"), [](const QwtPlotItem* item) { return item->title().text(); });
  ASSERT_GT(static_cast<QwtPlotCurve*>(*line)->dataSize(), 1);
  EXPECT_EQ(static_cast<QwtPlotCurve*>(*line)->sample(1).y(), -100);

  std::vector<Report> reports = seconds_with(0, 4, {{11e3, 12e3}});
  for (Report& report : std::span(reports).first(3)) report.occupied[0].power_dbfs = -75;
  write_run(folder_.path("h.db"), reports);
  window_->open_file(folder_.path("h.db"));
  ASSERT_TRUE(says("history-summary", "Observed"));
  EXPECT_THAT(column("history-infringements", "on_s"), testing::ElementsAre(1));
  EXPECT_THAT(column("history-occupancy", "fco"), testing::Contains(1));
  fill_in("history-threshold", "-90dBm");
  ASSERT_TRUE(says("history-summary", "Threshold: -90 dBm"));
  EXPECT_THAT(column("history-occupancy", "fco"), testing::Contains(0.25));
  answer_file_dialog(find<QAction>("Export the history's occupancy…"), folder_.path("s.csv"));
  ASSERT_TRUE(soon([&] { return std::filesystem::exists(folder_.path("s.csv")); }));
  EXPECT_EQ(
      read_file(folder_.path("s.csv")),
      run_shell(folder_, "mpsense occupancy h.db --calibration-db -30 --threshold -90dBm --step 15m --csv -")
          .out);
}

TEST_F(Window, HistoryFollowsTheLogThatIsBeingWrittenAndExportsItsOwnPlot) {
  start("sim:sparse");
  answer_file_dialog(find<QAction>("Log to history…"), folder_.path("h.db"));
  window_->show_view(2);
  ASSERT_TRUE(says("history-summary", "433.795 to 434.045 MHz"));
  WaterfallPlot& map = window_->history().map();
  const double first_end_utc = map.time().extent().end_utc;
  EXPECT_TRUE(soon([&] { return map.time().extent().end_utc > first_end_utc; }));
  EXPECT_GE(rows("history-holes").size(), 6);
  EXPECT_TRUE(soon([&] { return rows("history-emitters").size() >= 2; }));

  QTest::keyClick(map.canvas(), Qt::Key_E, Qt::ControlModifier);
  answer_file_dialog(folder_.path("map.png"));
  const QImage picture(qstring(folder_.path("map.png")));
  EXPECT_THAT(picture.text("Description").toStdString(),
              testing::ContainsRegex("h.db: 433.795 to 434.045 MHz, from 20"));
  EXPECT_NEAR(picture.height(), map.height(), 80);
  answer_file_dialog(find<QAction>("Export the holes…"), folder_.path("holes.csv"));
  EXPECT_EQ(read_file(folder_.path("holes.csv")), table_csv(rows("history-holes")));
  EXPECT_FALSE(find<QAction>("Export the signals…").isEnabled());

  find<QCheckBox>("history-follow").click();
  ASSERT_TRUE(soon([&] { return !window_->history().reading(); }));
  const double held_end_utc = map.time().extent().end_utc;
  ASSERT_TRUE(soon([&] { return waterfall().time().extent().end_utc > held_end_utc + 2.5; }));
  EXPECT_EQ(map.time().extent().end_utc, held_end_utc);
}

TEST_F(Window, HistoryAnswersForTheChosenDatesInLocalTime) {
  std::vector<Report> reports;
  for (int minute = 0; minute < 30; ++minute) {
    Report& report =
        reports.emplace_back(second_with(60 * minute, {minute < 15 ? Band{0, 50e3} : Band{80e3, 100e3}}));
    report.duration_s = 60;
    report.bin_hz = 1000;
    report.surveys = {
        {500, 1000, 1, std::vector<Bin>(100, {.state = State::hole, .mean = minute < 15 ? 1e-6F : 1e-9F})}};
  }
  write_run(folder_.path("h.db"), reports);
  start("sim:sparse");
  drop(folder_.path("h.db"));
  // The tests' zone is five and a half hours ahead of UTC.
  ASSERT_TRUE(says("history-summary", "from 2026-01-05 05:30:00 IST to 2026-01-05 06:00:00 IST"));
  WaterfallPlot& map = window_->history().map();
  QApplication::processEvents();
  EXPECT_THAT(hover(map, point_on(map, 20e3, midnight_utc + 330)),
              testing::ContainsRegex("2026-01-05 05:35:.., -(59|60)"));

  choose("history-period", "Its last 10 minutes");
  ASSERT_TRUE(says("history-summary", "from 2026-01-05 05:50:00"));
  EXPECT_THAT(column("history-holes", "hi_hz"), testing::ElementsAre(80e3));
  find<QDateTimeEdit>("history-from").setDateTime({{2026, 1, 5}, {5, 31}});
  find<QDateTimeEdit>("history-to").setDateTime({{2026, 1, 5}, {5, 41}});
  ASSERT_TRUE(says("history-summary", "from 2026-01-05 05:31:00 IST to 2026-01-05 05:41:00"));
  EXPECT_THAT(column("history-holes", "lo_hz"), testing::ElementsAre(50e3));
  press(Qt::Key_Plus, Qt::ControlModifier);
  find<QAction>("history-from-view").trigger();
  EXPECT_TRUE(says("history-summary", "from 2026-01-05 05:33:30 IST to 2026-01-05 05:38:30"));

  find<QAction>("find-channels").trigger();
  type_into(find<QLineEdit>("width"), "10k");
  ASSERT_TRUE(says("channels-note", "from 2026-01-05 05:33:30"));
  EXPECT_THAT(column("free-channels", "center_hz"),
              testing::AllOf(testing::SizeIs(testing::Ge(2)), testing::Each(testing::Ge(55e3))));
  EXPECT_EQ(window_->history().chosen_channels().channels().size(), rows("free-channels").size() - 1);
}

TEST_F(Window, HistoryOfAFleetShowsOnlyWhatAllTheChosenSensorsSawFree) {
  const TestDatabase database;
  CentralWriter writer(database.url());
  for (const auto& [sensor, busy] : {std::pair{"roof", Band{0, 30e3}}, {"mast", {60e3, 100e3}}}) {
    write_run(folder_.path(sensor), {second_with(0, {busy}), second_with(1, {busy})});
    deliver_history(folder_.path(sensor), sensor, writer);
  }
  start("sim:sparse");
  window_->open_file(database.url());
  const auto shows_only = [&](Band band) {
    return soon([&] {
      return column("history-holes", "lo_hz") == std::vector{band.lo_hz} &&
             column("history-holes", "hi_hz") == std::vector{band.hi_hz};
    });
  };
  EXPECT_TRUE(shows_only({30e3, 60e3})) << text("history-summary");
  type_into(find<QLineEdit>("history-sensors"), "roof");
  EXPECT_TRUE(shows_only({30e3, 100e3})) << text("history-summary");
  type_into(find<QLineEdit>("history-sensors"), "cellar");
  EXPECT_TRUE(says("history-summary", "no sensor"));
  EXPECT_EQ(rows("history-holes").size(), 1);
}

TEST_F(Window, HistoryTakesADatabasesUrlAndNeverShowsItsPassword) {
  start("sim:sparse");
  window_->show_view(2);
  // The socket would lie in this empty folder.
  auto& place = find<QLineEdit>("history-place");
  type_into(place, qstring("postgresql://ann:s3cret@/fleet?host=" + folder_.path()));
  EXPECT_TRUE(find<QLineEdit>("history-sensors").isVisible());
  type_into(find<QLineEdit>("history-sensors"), "roof, mast 2,");
  ASSERT_TRUE(soon([&] { return !text("history-summary").starts_with("Reading"); }));
  EXPECT_THAT(window_->history().choice().place, HasSubstr("s3cret"));
  EXPECT_THAT(window_->history().choice().sensors, testing::ElementsAre("roof", "mast 2"));
  place.undo();
  EXPECT_THAT(place.text().toStdString(),
              testing::AllOf(HasSubstr("/fleet"), testing::Not(HasSubstr("s3cret"))));
  for (const QLabel* label : window_->findChildren<QLabel*>()) EXPECT_FALSE(label->text().contains("s3cret"));
}

}  // namespace
}  // namespace mpsense
