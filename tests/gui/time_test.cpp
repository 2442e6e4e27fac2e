// The waterfall's time: what it keeps, how it is shown, and recordings.
#include <qwt_text.h>
#include <sys/stat.h>
#include <random>

#include "core/base/utc.h"
#include "gui/plots/clock_axis.h"
#include "tests/gui/window_fixture.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

constexpr double monday_utc = 1767571200;

TEST(WaterfallStore, KeepsTenMinutesOfTheWidestRowsInBoundedMemoryAndLosesNoBurst) {
  constexpr double row_s = TraceBoard::live_row_s;
  constexpr size_t rows = 26000;
  constexpr size_t burst_row = rows - size_t(599 / row_s);
  WaterfallStore store;
  store.begin({0, 16384}, 0.5);
  for (size_t row = 0; row < rows; ++row) {
    std::vector<uint8_t> cells(WaterfallStore::most_cells, 100);
    if (row == burst_row) cells[5000] = 200;
    store.add(monday_utc + row_s * double(row), monday_utc + row_s * double(row + 1), std::move(cells));
  }
  EXPECT_GE(store.held().length_s, 599.99);
  EXPECT_LT(store.held().length_s, 602);
  EXPECT_LT(store.bytes(), 64e6);
  for (const double line_s : {0.01, 0.3, 5.0})
    EXPECT_THAT(store.peaks({monday_utc + row_s * (burst_row + 0.5), line_s}, {4000, 8000}, 4),
                testing::ElementsAre(100, 200, 100, 100));
}

TEST(WaterfallImage, ScrollingPaintsWhatAFreshPictureWouldAndLeavesGapsBlank) {
  std::mt19937 random(1);
  WaterfallStore store;
  store.begin({0, 8}, 0.5);
  WaterfallImage scrolled;
  const WaterfallImage::Frame frame{{8, 40}, {0, 8}, 2, {-170, 20}};
  double now_utc = monday_utc;
  for (int row = 0; row < 300; ++row) {
    const double from_utc = now_utc + (row == 290 ? 1 : 0);
    now_utc = from_utc + 0.031;
    store.add(from_utc, now_utc, std::vector<uint8_t>(8, 1 + random() % 255));
    const double end_utc = now_utc - (row % 50 > 40 && row < 250 ? 0.1 * double(random() % 30) : 0);
    ASSERT_EQ(scrolled.paint(store, {}, frame, end_utc), WaterfallImage().paint(store, {}, frame, end_utc))
        << row;
  }
  const QImage& image = scrolled.paint(store, {}, frame, now_utc);
  EXPECT_EQ(qAlpha(image.pixel(3, 3)), 255);
  EXPECT_EQ(qAlpha(image.pixel(3, 16)), 0);
  EXPECT_EQ(qAlpha(image.pixel(3, 35)), 255);
}

TEST(ClockAxis, TicksFallOnRoundLocalTimes) {
  const auto labels = [](Period period) {
    ClockAxis axis;
    std::string text;
    for (const double utc : axis.divide(period, 3).ticks(QwtScaleDiv::MajorTick))
      text += axis.label(utc).text().toStdString() + ' ';
    return text;
  };
  EXPECT_EQ(labels({monday_utc + 0.052, 0.05}), "30:00.02 30:00.04 ");
  EXPECT_EQ(labels({monday_utc + 11, 12}), "05:30:00 05:30:05 05:30:10 ");
  EXPECT_EQ(labels({monday_utc + 3600, 8 * 3600}), "05 Jan 03:00 06:00 ");
  EXPECT_EQ(labels({monday_utc, 2.5 * 86400}), "03 Jan 04 Jan 05 Jan ");
}

TEST_F(Window, TheWaterfallZoomsAndScrollsInClockTimeAndRaisesAlerts) {
  start("sim:" + write_tone_scene(folder_, {-250e3},
                                  "[[signal]]\nfrequency = 250e3\npower_dbfs = -40\nstart = 0.8\nstop = 1.0\n"),
        {{"learn", "0.5"}, {"alerts", "true"}});
  const TimeView& time = waterfall().time();
  ASSERT_TRUE(soon([&] { return time.extent().length_s > 1.6 && rows("alerts-table").size() == 2; }));
  EXPECT_EQ(rows("alerts-table")[1][1], "new");
  EXPECT_NEAR(column("alerts-table", "center_hz")[0], 250e3, 2e3);
  ASSERT_TRUE(soon([&] { return column("emitters", "center_hz").size() == 2; }));
  EXPECT_THAT(column("emitters", "center_hz"), testing::Pointwise(testing::DoubleNear(2e3), {-250e3, 250e3}));
  EXPECT_NEAR(time.shown().end_utc, utc_now(), 5);

  show_page(1);
  choose("display-time-span", "1 s");
  EXPECT_EQ(time.shown().length_s, 1);
  turn_wheel(waterfall().canvas(), {50, 50}, 2, Qt::ControlModifier);
  EXPECT_NEAR(time.shown().length_s, 0.64, 1e-9);
  EXPECT_TRUE(time.at_home());
  turn_wheel(waterfall().canvas(), {50, 50}, -1, Qt::ShiftModifier);
  EXPECT_NEAR(time.extent().end_utc - time.shown().end_utc, 0.128, 1e-5);
  QTest::keyClick(waterfall().findChild<QScrollBar*>(), Qt::Key_End);
  EXPECT_NEAR(time.shown().begin_utc(), time.extent().begin_utc(), 0.01);
  drag(waterfall().canvas(), {50, 5}, {50, 5 + waterfall().canvas()->height()});
  EXPECT_NEAR(time.shown().begin_utc(), time.extent().begin_utc() + 0.64, 0.02);

  const double burst_utc = time.extent().begin_utc() + 0.9;
  const std::string words = hover(waterfall(), point_on(waterfall(), 250e3, burst_utc));
  EXPECT_THAT(words, testing::ContainsRegex("kHz, ..:..:..\\..*dBFS\nEmitter [0-9]+: (19|20). ms, -(39|40)"));
  const QImage boxed = waterfall().canvas()->grab().toImage();
  find<QCheckBox>("display-boxes").click();
  EXPECT_NE(waterfall().canvas()->grab().toImage(), boxed);
  QTest::mouseClick(waterfall().findChild<QToolButton*>(), Qt::LeftButton);
  EXPECT_EQ(time.shown().end_utc, time.extent().end_utc);
  press(Qt::Key_Down, Qt::ControlModifier);
  EXPECT_NEAR(time.extent().end_utc - time.shown().end_utc, 0.32, 1e-5);
  press(Qt::Key_0, Qt::ControlModifier);
  EXPECT_TRUE(time.at_home());
  choose("display-busy", "10 s");
  EXPECT_THAT(hover(plots().occupancy(), point_on(plots().occupancy(), -250e3, 50)),
              HasSubstr("busy 100% of the last 10 s"));
}

TEST_F(Window, ARecordingOpensWholeAndPlaysFromWhereItIsClicked) {
  Scene scene = quiet_scene(20);
  scene.rate_hz = 64e3;
  scene.emitters = {tone_at(16e3, -30)};
  scene.emitters[0].start_s = 18;
  start(folder_.write("r.cf32", bytes_of(render_scene(scene))),
        {{"rate", "64k"}, {"center", "100M"}, {"bins", "256"}});
  ASSERT_TRUE(says("headline", "Best hole"));
  press(Qt::Key_Space);
  ASSERT_TRUE(soon([&] { return !window_->reads_recording() && rows("emitters").size() == 2; }));
  EXPECT_LT(spectrum().spectrum().offset_s, 17) << "the tone is known before it has been played";
  const Period all = waterfall().time().shown();
  EXPECT_EQ(all.length_s, 20);
  EXPECT_THAT(hover(waterfall(), point_on(waterfall(), 100.016e6, all.end_utc - 1)),
              testing::ContainsRegex("-(29|30|31).. dBFS\nEmitter 1: 2"));
  const QImage strip = waterfall().overview({20, 8});
  EXPECT_GT(qGray(strip.pixel(19, 1)), qGray(strip.pixel(19, 6)) + 50)
      << "time runs to the right, and frequency upwards";
  EXPECT_GT(qGray(strip.pixel(19, 1)), qGray(strip.pixel(0, 1)) + 50);

  const double free_s = column("holes", "free_s").at(0);
  press(Qt::Key_Space);
  EXPECT_TRUE(soon([&] { return column("holes", "free_s").at(0) > free_s; }))
      << "it goes on where it was paused";
  QTest::mouseDClick(waterfall().canvas(), Qt::LeftButton, {}, point_on(waterfall(), 100e6, all.end_utc - 1.5));
  EXPECT_TRUE(lists({100.016e6}, 200));
  EXPECT_THAT(text("position-text"), testing::ContainsRegex("(18|19|20)... of 20.00 s"));
  EXPECT_EQ(rows("emitters").size(), 2);
  ASSERT_TRUE(says("status-source", "Finished"));
  EXPECT_THAT(text("position-text"), testing::ContainsRegex("(19.9.|20.00) of"))
      << "as the spectrum shows the end";
}

TEST_F(Window, SaysSoWhenAPipeStallsOrALiveScanHasEnded) {
  Scene scene = quiet_scene(2);
  scene.rate_hz = 256e3;
  folder_.write("r.cf32", bytes_of(render_scene(scene)));
  ASSERT_EQ(mkfifo(folder_.path("pipe").c_str(), 0600), 0);
  const Daemon feeder(folder_, "feeder", "bash -c '(cat r.cf32; sleep 600) >pipe'");
  start(folder_.path("pipe"), {{"format", "cf32"}, {"rate", "256k"}, {"center", "100M"}});
  EXPECT_TRUE(says("headline", "Best hole"));
  EXPECT_TRUE(says("headline", "No hole: no samples"));
  start("sim:sparse", {{"duration", "0.5"}});
  EXPECT_TRUE(says("headline", "Ended. Last best hole"));
}

TEST(WaterfallPlot, HatchesWhatWasNotObservedAndDropsRowsOfAnotherCalibratedGain) {
  WaterfallPlot plot;
  plot.resize(600, 400);
  plot.show();
  plot.set_presentation({.curve = {{0, -20}}});
  plot.set_view({0, 2});
  plot.begin_whole(Period{monday_utc + 1, 1});
  plot.add({{monday_utc, monday_utc + 1, {0, 2}, 0.5, {1e-12F, 0}}}, {});
  const QImage picture = plot.canvas()->grab().toImage();
  const auto colours_from = [&](int left) {
    std::set<QRgb> colours;
    for (int x = left; x < left + 40; ++x) colours.insert(picture.pixel(x, picture.height() / 2));
    return colours.size();
  };
  EXPECT_EQ(colours_from(10), 1);
  EXPECT_GT(colours_from(picture.width() - 50), 1);

  plot.set_presentation({.curve = {{0, -20}}});
  EXPECT_EQ(plot.store().held().length_s, 1);
  plot.set_presentation({.curve = {{0, -30}}});
  EXPECT_EQ(plot.store().held().length_s, 0);
}

TEST_F(Window, ALogOfSpectraIsShownWholeAtItsOwnDates) {
  std::string log;
  for (int minute = 10; minute < 40; ++minute) {
    log += fmt::format("2026-01-05, 10:{}:00, 100000000, 101000000, 10000, 1000", minute);
    for (int bin = 0; bin < 100; ++bin)
      log += fmt::format(", {:.2f}", bin == 30 ? -20 : -60 + 0.02 * ((bin * 7 + minute * 3) % 11));
    log += '\n';
  }
  start(folder_.write("log.csv", log), {{"interval", "60"}});
  ASSERT_TRUE(says("status-source", "Finished"));
  EXPECT_NEAR(waterfall().time().shown().length_s, 1800, 61);
  EXPECT_THAT(hover(waterfall(), QPoint(50, waterfall().canvas()->height() / 2)), HasSubstr("2026-01-05 10:2"));
  press(Qt::Key_P);
  EXPECT_THAT(spectrum().marker_text(), testing::ContainsRegex("M1 100.3[01] MHz, -20.0"));
  EXPECT_THAT(static_cast<BandTable&>(find<QTableView>("emitters")).placeholder().toStdString(),
              HasSubstr("need samples"));
}

}  // namespace
}  // namespace mpsense
