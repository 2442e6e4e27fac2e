// An analyser's controls, through the real window.
#include <qwt_legend.h>
#include <qwt_scale_widget.h>
#include <qwt_text.h>
#include <QHeaderView>

#include "tests/gui/window_fixture.h"

namespace mpsense {
namespace {

/// The level in a marker's line.
double marker_db(const std::string& line) {
  return std::stod(line.substr(line.rfind(", ") + 2));
}

TEST_F(Window, TheRbwIsShownAndSetAndBandPowerDoesNotDependOnIt) {
  start("sim:" + write_tone_scene(folder_, {300e3}));
  // Blackman-Harris has a noise bandwidth of 2.004 bins.
  ASSERT_TRUE(says("status-rbw", "RBW 1.96 kHz"));
  EXPECT_EQ(find<QComboBox>("rbw").currentText(), "1.96 kHz");
  show_page(2);
  type_into(find<QLineEdit>("marker-at"), "-200k");
  type_into(find<QLineEdit>("marker-band"), "100k");
  // The noise is -125 dBFS in one hertz.
  EXPECT_NEAR(marker_db(spectrum().marker_text()), -75, 0.3) << spectrum().marker_text();

  type_into(*find<QComboBox>("rbw").lineEdit(), "500");
  ASSERT_TRUE(says("status-rbw", "RBW 489 Hz"));
  EXPECT_EQ(find<QLineEdit>("bins").text(), "4096");
  EXPECT_NEAR(marker_db(spectrum().marker_text()), -75, 0.3);
  drag(spectrum().canvas(), above(280e3), above(320e3), Qt::ControlModifier);
  EXPECT_NEAR(marker_db(spectrum().marker_text()), -50, 0.15);
  choose("rbw", "979 Hz");
  EXPECT_EQ(window_->settings().plan.bins, 2048);
  type_into(*find<QComboBox>("rbw").lineEdit(), "fine");
  EXPECT_TRUE(says("banner", "RBW:"));
  EXPECT_EQ(find<QComboBox>("rbw").currentText(), "fine");
}

TEST_F(Window, MarkersStepThroughThePeaksOfAnyTrace) {
  start("sim:" +
        write_tone_scene(
            folder_, {-250e3},
            "[[signal]]\nfrequency = 125e3\npower_dbfs = -30\n[[signal]]\nfrequency = 250e3\npower_dbfs = -40\n"
            "[[signal]]\nfrequency = -125e3\npower_dbfs = -35\nstop = 0.2\n"));
  show_page(1);
  choose("display-averaging", "off");
  ASSERT_TRUE(lists({-250e3, 125e3, 250e3}, 500));
  const auto after = [&](Qt::Key key) {
    press(key);
    return spectrum().marker_text();
  };
  EXPECT_EQ(after(Qt::Key_P), "M1 125.0 kHz, -30.0 dBFS");
  EXPECT_EQ(after(Qt::Key_N), "M1 250.0 kHz, -40.0 dBFS");
  EXPECT_THAT(after(Qt::Key_N), HasSubstr("M1 -250.0 kHz"));
  press(Qt::Key_P);

  show_page(2);
  QTest::mouseClick(&find<QToolButton>("marker-3"), Qt::LeftButton);
  choose("marker-trace", "max hold");
  press(Qt::Key_P);
  EXPECT_THAT(after(Qt::Key_N), testing::EndsWith("\nM3 -125.0 kHz, -35.0 dBFS (max hold)"));
  find<QCheckBox>("marker-delta").click();
  EXPECT_THAT(spectrum().marker_text(), HasSubstr("M3 Δ -250 kHz, -5.0 dB"));
  // Until it is averaged, the noise between the tones has peaks of its own.
  choose("display-averaging", "until reset");
  press(Qt::Key_H);
  EXPECT_TRUE(soon([&] { return marker_db(spectrum().marker_text()) < -50; })) << "max hold has lost the burst";
  const double reset_s = spectrum().spectrum().offset_s;
  ASSERT_TRUE(soon([&] { return spectrum().spectrum().offset_s > reset_s + 0.3; }));
  press(Qt::Key_1);
  EXPECT_THAT(after(Qt::Key_Comma), testing::StartsWith("M1 -250.0 kHz"));
  EXPECT_THAT(after(Qt::Key_Period), testing::StartsWith("M1 125.0 kHz"));
  EXPECT_THAT(after(Qt::Key_Delete), testing::StartsWith("M3 -125.0 kHz"));
  EXPECT_EQ(after(Qt::Key_Escape), "");
  QTest::mouseClick(spectrum().canvas(), Qt::LeftButton, {}, above(250e3));
  EXPECT_THAT(after(Qt::Key_D), testing::EndsWith("M2 Δ -125 kHz, +10.0 dB"));
  const auto& headline = find<QLabel>("headline");
  EXPECT_LE(headline.mapToGlobal(headline.rect().bottomLeft()).y(), spectrum().mapToGlobal(QPoint()).y())
      << "the headline cannot cover the readout";
}

TEST(MarkerMeter, GivesNoBandPowerOverWhatWasNotSeenOrWasMerged) {
  Spectrum spectrum{.span = {0, 1000}, .live = Floats(100, 1e-6F), .average = Floats(100, 1e-6F)};
  const Markers markers{Marker{.hz = 500, .band_hz = 200}};
  // Ten times the noise bandwidth.
  EXPECT_THAT(marker_text({spectrum, {}, 20, 10}, markers), testing::EndsWith("-50.0 dBFS in 200 Hz"));
  EXPECT_THAT(marker_text({spectrum, {}, 2, 1}, markers), testing::EndsWith("needs a wider RBW"));
  spectrum.average[45] = 0;
  EXPECT_THAT(marker_text({spectrum, {}, 20, 10}, markers), testing::EndsWith("not seen"));
}

TEST_F(Window, AveragingHoldsABurstThatHasGoneAndTheLegendHidesATrace) {
  start("sim:" + write_tone_scene(folder_, {}, "[[signal]]\nfrequency = 250e3\npower_dbfs = -40\nstop = 1\n"));
  choose("display-averaging", "until reset");
  const Spectrum& shown = spectrum().spectrum();
  ASSERT_TRUE(soon([&] { return shown.offset_s > 2; }));
  const auto average_db = [&] { return to_db(shown.average.at(*shown.cell_at(250e3))); };
  EXPECT_NEAR(average_db(), -40 - to_db(shown.offset_s), 2) << "it was on for one second of them";
  choose("display-averaging", "off");
  EXPECT_TRUE(soon([&] { return average_db() < -80; }));

  QwtPlotItem* live = spectrum().itemList(QwtPlotItem::Rtti_PlotCurve).at(0);
  QTest::mouseClick(static_cast<QwtLegend*>(spectrum().legend())->legendWidget(spectrum().itemToInfo(live)),
                    Qt::LeftButton);
  EXPECT_FALSE(live->isVisible());
}

TEST_F(Window, NamesAStandardAndGivesTheWidthThatTheCommandLineGives) {
  folder_.write("tv.toml",
                "rate = 8e6\ncenter = 533e6\nnoise_dbfs_hz = -128\n[[signal]]\nkind = 'vsb'\n"
                "frequency = 533e6\nbandwidth = 5381118.88\npower_dbfs = -42\n");
  const auto reports = scan_with("sim:" + folder_.path("tv.toml") + " --duration 0.25 --fast --pfa 1e-8");
  start("sim:" + folder_.path("tv.toml"), {{"duration", "0.25"}, {"fast", "true"}});
  ASSERT_TRUE(says("status-source", "Finished"));
  const auto& table = find<QTableView>("signals");
  const auto shown = [&](const QString& heading) {
    int place = 0;
    while (table.model()->headerData(place, Qt::Horizontal) != heading) ++place;
    return table.isColumnHidden(place) ? "" : table.model()->index(0, place).data().toString().toStdString();
  };
  EXPECT_EQ(shown("Kind"), "atsc");
  EXPECT_EQ(shown("Width"), format_hz(reports.at(0).occupied.at(0).band.width_hz(), 3));
  EXPECT_NE(shown("Width"), shown("99% width"));
}

TEST_F(Window, SaysForHowMuchOfTheTimeAHoppingRadioWatchedAHoleAndTunesItsBand) {
  start("uhd:type=virtual", {{"band", "200M:203M"}, {"rate", "1M"}, {"interval", "1"}});
  ASSERT_TRUE(says("headline", "Best hole"));
  EXPECT_THAT(text("headline"), testing::ContainsRegex("watched [0-9.]+% of it"));
  EXPECT_THAT(column("holes", "coverage"), testing::Each(testing::Lt(0.67)));
  QTest::mouseDClick(spectrum().canvas(), Qt::LeftButton, {}, above(202.5e6));
  EXPECT_TRUE(soon([&] { return std::abs(spectrum().view().center_hz() - 202.5e6) < 10e3; }));
  EXPECT_NEAR(spectrum().view().width_hz(), 3e6, 1);
}

TEST_F(Window, LevelsAndColoursAreSetByHandAndThenStay) {
  start("sim:" + write_tone_scene(folder_, {250e3}));
  ASSERT_TRUE(lists({250e3}, 500));
  const LevelRange fitted = spectrum().scale();
  EXPECT_EQ(find<QDoubleSpinBox>("display-reference").value(), fitted.high_db);
  EXPECT_NEAR(waterfall().colours().high_db, -50, 1.5);
  show_page(1);
  type_into(find<QDoubleSpinBox>("display-reference"), "-60");
  type_into(find<QDoubleSpinBox>("display-range"), "20");
  type_into(find<QDoubleSpinBox>("display-colour-top"), "-70");
  type_into(find<QDoubleSpinBox>("display-colour-foot"), "-120");
  window_->restart();
  ASSERT_TRUE(lists({250e3}, 500));
  EXPECT_EQ(spectrum().axisInterval(QwtPlot::yLeft), QwtInterval(-80, -60));
  EXPECT_EQ(waterfall().axisInterval(QwtPlot::yRight), QwtInterval(-120, -70));
  turn_wheel(spectrum().axisWidget(QwtPlot::yLeft), {9, 50}, 1);
  EXPECT_EQ(find<QDoubleSpinBox>("display-range").value(), 16);
  const double top_db = spectrum().scale().high_db;
  drag(spectrum().canvas(), {50, 20}, {50, 20 + spectrum().canvas()->height() / 2});
  EXPECT_NEAR(spectrum().scale().high_db, top_db + 8, 0.2);
  press(Qt::Key_A);
  EXPECT_EQ(spectrum().scale(), fitted);
}

TEST_F(Window, PauseKeepsMaxHoldPersistenceAndFreeTime) {
  start("sim:" +
        write_tone_scene(folder_, {-250e3},
                         "[[signal]]\nfrequency = 250e3\npower_dbfs = -40\nstart = 0.5\nstop = 0.7\n"));
  show_page(1);
  choose("display-persistence", "until reset");
  type_into(find<QDoubleSpinBox>("display-reference"), "-20");
  // Of the upper half, where the burst is. The hole below the steady tone lasts throughout.
  const auto peak_db = [&](const Floats& trace) {
    return trace.empty() ? -300 : to_db(*std::max_element(trace.begin() + 512, trace.end()));
  };
  ASSERT_TRUE(lists({-250e3}, 500));
  ASSERT_TRUE(soon([&] {
    return peak_db(spectrum().spectrum().max_hold) > -41 && peak_db(spectrum().spectrum().live) < -70;
  }));
  press(Qt::Key_Space);
  EXPECT_TRUE(says("headline", "Not live"));
  const double free_s = std::ranges::max(column("holes", "free_s"));
  const double offset_s = spectrum().spectrum().offset_s;
  const double end_utc = waterfall().time().shown().end_utc;
  ASSERT_TRUE(soon([&] { return waterfall().time().extent().end_utc > end_utc + 0.6; }));
  EXPECT_EQ(spectrum().spectrum().offset_s, offset_s);
  EXPECT_EQ(waterfall().time().shown().end_utc, end_utc);
  press(Qt::Key_Space);
  EXPECT_GT(std::ranges::max(column("holes", "free_s")), free_s) << "the band was watched during the pause";
  ASSERT_TRUE(soon([&] { return spectrum().spectrum().offset_s > offset_s; }));
  EXPECT_NEAR(peak_db(spectrum().spectrum().max_hold), -40, 0.2);
  EXPECT_GT(qAlpha(spectrum().persistence().image().pixel(point_on(spectrum(), 250e3, -45) - QPoint(1, 0))) +
                qAlpha(spectrum().persistence().image().pixel(point_on(spectrum(), 250e3, -45) + QPoint(1, 0))),
            0);
  EXPECT_EQ(qAlpha(spectrum().persistence().image().pixel(point_on(spectrum(), 100e3, -45))), 0);
  find<QAction>("stop").trigger();
  EXPECT_TRUE(says("status-source", "Stopped"));
  EXPECT_THAT(text("headline"), testing::StartsWith("Not live. Last best hole"));
}

TEST_F(Window, TheGainSliderShowsWhatTheRadioTookAndAClickTunes) {
  start("uhd:type=virtual", {{"center", "100M"}, {"rate", "1M"}, {"gain", "30.4"}});
  // The virtual radio has whole decibels from 0 to 76.
  EXPECT_TRUE(says("gain-reading", "30 dB"));
  ASSERT_TRUE(lists({100.1e6}, 10e3));
  const double power_dbfs = column("signals", "power_dbfs").at(0);
  auto& slider = find<QSlider>("gain-slider");
  EXPECT_EQ(slider.maximum(), 760);
  QTest::keyClick(&slider, Qt::Key_PageUp);
  EXPECT_TRUE(says("gain-reading", "40 dB"));
  ASSERT_TRUE(lists({100.1e6}, 10e3));
  EXPECT_NEAR(column("signals", "power_dbfs").at(0), power_dbfs + 10, 0.5);

  const auto tuned_to = [&](double hz) {
    return soon([&] { return std::abs(spectrum().view().center_hz() - hz) < 5e3; });
  };
  QTest::mouseDClick(spectrum().canvas(), Qt::LeftButton, {}, above(100.3e6));
  EXPECT_TRUE(tuned_to(100.3e6));
  choose("display-click", "tunes the radio");
  QTest::mouseClick(waterfall().canvas(), Qt::LeftButton, {}, {above(99.9e6).x(), 40});
  EXPECT_TRUE(tuned_to(99.9e6));
  type_into(find<QLineEdit>("marker-at"), "100.2M");
  press(Qt::Key_T);
  EXPECT_TRUE(tuned_to(100.2e6));
}

TEST_F(Window, WithACalibrationEveryLevelIsInDbm) {
  start("sim:" + write_tone_scene(folder_, {-250e3, 250e3}),
        {{"calibration", folder_.write("levels.csv", "frequency,offset\n0,-20\n500000,-40\n")}});
  ASSERT_TRUE(lists({-250e3, 250e3}, 500));
  EXPECT_EQ(spectrum().axisTitle(QwtPlot::yLeft).text(), "Power (dBm)");
  EXPECT_EQ(waterfall().axisTitle(QwtPlot::yRight).text(), "dBm");
  EXPECT_EQ(find<QDoubleSpinBox>("display-reference").suffix(), " dBm");
  EXPECT_THAT(text("headline"), testing::EndsWith("dBm"));
  EXPECT_THAT(column("signals", "power_dbm"), testing::Pointwise(testing::DoubleNear(0.2), {-70.0, -80.0}));
  QTest::mouseClick(spectrum().canvas(), Qt::LeftButton, {}, above(250e3));
  EXPECT_NEAR(marker_db(spectrum().marker_text()), -80, 0.15);
  for (const char* name : {"signals", "holes"}) {
    auto& table = find<QTableView>(name);
    for (int i = 0; i < table.model()->columnCount(); ++i)
      EXPECT_FALSE(table.model()->index(0, i).data().toString().contains("dBFS"));
  }
  fill_in("calibration", "");
  fill_in("calibration-db", "-7");
  ASSERT_TRUE(lists({-250e3, 250e3}, 500));
  EXPECT_NEAR(marker_db(spectrum().marker_text()), -57, 0.15);
  fill_in("antenna-factor", "10");
  EXPECT_TRUE(soon([&] { return spectrum().marker_text().find("dBµV/m in 1.96 kHz") != std::string::npos; }));
  ASSERT_TRUE(lists({-250e3, 250e3}, 500));
  EXPECT_THAT(column("signals", "power_dbuv_m"), testing::Each(testing::DoubleNear(-57 + 107 + 10, 0.2)));
}

TEST_F(Window, GuidesACalibrationWithANoiseSourceAndThenUsesIt) {
  start("uhd:type=virtual,noise_source=" + folder_.path("on"), {{"center", "100M"}, {"rate", "250k"}});
  ASSERT_TRUE(soon([&] { return window_->phase() == Session::Phase::running; }));
  find<QPushButton>("calibrate-levels").click();
  auto& measure = find<QPushButton>("measure");
  measure.click();
  EXPECT_THAT(text("calibration-words"), HasSubstr("give “The source's ENR”"));
  fill_in("enr", "15");
  fill_in("output", qstring(folder_.path("y.csv")));
  folder_.write("on", "");
  measure.click();
  ASSERT_TRUE(says("calibration-words", "switch it OFF"));
  std::filesystem::remove(folder_.path("on"));
  measure.click();
  ASSERT_TRUE(says("calibration-words", "The table is saved"));
  measure.window()->close();
  ASSERT_TRUE(soon([&] { return spectrum().presentation().calibrated(); }));
  EXPECT_NEAR(spectrum().presentation().offset_db(100e6), -38, 0.5);
}

TEST_F(Window, DrawsThePlanJudgesItAndMarksTheFreeChannelsThatItFinds) {
  start("sim:" + write_tone_scene(folder_, {250e3}),
        {{"plan", folder_.write("plan.csv", "name,lo,hi\n<A>,10000,200000\nB,200000,390000\n")}});
  ASSERT_TRUE(lists({250e3}, 500));
  EXPECT_THAT(hover(spectrum(), above(100e3)), testing::EndsWith("dBFS, <A>"));
  EXPECT_EQ(rows("verdicts").at(1).at(2), "free");
  EXPECT_EQ(rows("verdicts").at(2).at(2), "partly");

  press(Qt::Key_F, Qt::ControlModifier);
  for (const auto& [name, words] : {std::pair{"count", "3"},
                                    {"raster", "5k"},
                                    {"spacing", "110k"},
                                    {"clearance", "15k"},
                                    {"fifth", "5k"},
                                    {"margin", "20k"},
                                    {"fixed", "-100k; 400k"}})
    fill_in(name, words);
  type_into(find<QLineEdit>("width"), "50k");
  ASSERT_TRUE(says("channels-note", "Looked at"));
  const std::vector<double> centers_hz = column("free-channels", "center_hz");
  ASSERT_EQ(centers_hz.size(), 3) << text("channels-note");
  const ChannelPlan& marks = spectrum().chosen_channels().channels();
  for (size_t rank = 0; rank < centers_hz.size(); ++rank) {
    EXPECT_GT(std::abs(centers_hz[rank] - 250e3), 45e3);
    EXPECT_EQ(std::fmod(centers_hz[rank], 5e3), 0);
    for (const double fixed_hz : {-100e3, 400e3}) EXPECT_GE(std::abs(centers_hz[rank] - fixed_hz), 110e3);
    const auto mark = std::ranges::find(marks, std::to_string(rank + 1), &Channel::name);
    ASSERT_NE(mark, marks.end());
    EXPECT_EQ(mark->band, (Band{centers_hz[rank] - 25e3, centers_hz[rank] + 25e3}));
  }
  answer_file_dialog(find<QAction>("Export the free channels…"), folder_.path("free.csv"));
  EXPECT_EQ(read_file(folder_.path("free.csv")), table_csv(rows("free-channels")));
  find<QPushButton>("channels-clear").click();
  EXPECT_TRUE(marks.empty());

  fill_in("count", "50");
  find<QPushButton>("channels-find").click();
  ASSERT_TRUE(says("channels-note", "Looked at"));
  EXPECT_THAT(text("channels-note"), HasSubstr("of the 50"));
  ASSERT_FALSE(marks.empty());
  type_into(find<QLineEdit>("bins"), "512");
  EXPECT_TRUE(marks.empty());
  EXPECT_EQ(rows("free-channels").size(), 1) << "the answer was about another scan";

  choose("channels-among", "the History tab");
  find<QPushButton>("channels-find").click();
  EXPECT_TRUE(says("channels-note", "no history is open"));
}

TEST_F(Window, ShowsBearingsOnlyWhenThereAreAny) {
  start("sim:bearings", {{"bearing", "true"}, {"antenna-spacing", "0.17"}});
  auto& dial = static_cast<BearingPlot&>(find<QWidget>("bearings"));
  ASSERT_TRUE(soon([&] { return dial.isVisible() && dial.rays().size() >= 2; }));
  EXPECT_NEAR(dial.rays().front().bearing_deg, -40, 2);
  EXPECT_NEAR(column("signals", "bearing_deg").back(), 60, 2);
  const auto headings = rows("signals")[0];
  const int bearing_column = int(std::ranges::find(headings, "bearing_deg") - headings.begin());
  EXPECT_FALSE(find<QTableView>("signals").isColumnHidden(bearing_column));
  fill_in("antenna-spacing", "");
  find<QCheckBox>("bearing").click();
  ASSERT_TRUE(says("headline", "Best hole"));
  EXPECT_FALSE(dial.isVisible());
  EXPECT_TRUE(find<QTableView>("signals").isColumnHidden(bearing_column));
}

}  // namespace
}  // namespace mpsense
