// Sources, settings and files, through the real window.
#include <qwt_text.h>
#include <QMessageBox>
#include <QSettings>
#include <QSvgRenderer>
#include <QTextBrowser>

#include "tests/gui/window_fixture.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

TEST_F(Window, OpensADroppedRecordingAfterAskingWhatItDoesNotSayAndSeeks) {
  Scene scene = quiet_scene(4);
  scene.emitters = {tone_at(200e3, -30), tone_at(-300e3, -30)};
  scene.emitters[1].start_s = 3;
  start("sim");
  drop(folder_.write("<b>raw.cf32", bytes_of(render_scene(scene))));
  ASSERT_TRUE(says("banner", "<b>raw.cf32: cannot tell the sample rate"));
  auto& dialog = find<QDialog>("facts");
  QTest::keyClicks(dialog.findChild<QLineEdit*>("rate"), "1024k");
  Q_EMIT dialog.findChild<QLineEdit*>("rate")->editingFinished();
  type_into(*dialog.findChild<QLineEdit*>("center"), "433.92M");
  EXPECT_TRUE(lists({434.12e6}, 500));
  EXPECT_FALSE(find<QLabel>("banner").isVisible());
  EXPECT_EQ(text("status-rate"), "Rate 1.024 MHz");
  auto& timeline = find<QSlider>("position");
  QTest::mouseClick(&timeline, Qt::LeftButton, {}, {timeline.width() * 8 / 10, 9});
  EXPECT_TRUE(lists({433.62e6, 434.12e6}, 500));
  EXPECT_TRUE(says("status-source", "Finished"));
  find<QCheckBox>("loop").click();
  QTest::mouseClick(&timeline, Qt::LeftButton, {}, {timeline.width() * 85 / 100, 9});
  EXPECT_TRUE(lists({433.62e6, 434.12e6}, 500));
  EXPECT_TRUE(lists({434.12e6}, 500)) << "it has started again";
}

TEST_F(Window, AClickOnABandSaysWhatEachWitnessFoundThere) {
  Scene scene = quiet_scene(0.5);
  scene.emitters = {tone_at(200e3, -30), wide_signal(Emitter::Kind::noise, -300e3, 100e3, 20)};
  start(folder_.write("a.cf32", bytes_of(render_scene(scene))), {{"rate", "1024k"}, {"center", "100M"}});
  ASSERT_TRUE(says("status-source", "Finished"));
  auto& why = find<QTextBrowser>("explanation");
  EXPECT_FALSE(why.isVisible());
  QTest::mouseClick(spectrum().canvas(), Qt::LeftButton, {}, above(99.7e6));
  EXPECT_TRUE(soon([&] { return why.toPlainText().contains("is occupied"); }));
  EXPECT_TRUE(why.isVisible());
  QTest::mouseClick(spectrum().canvas(), Qt::LeftButton, {}, above(100.4e6));
  EXPECT_TRUE(soon([&] { return why.toPlainText().contains("is in a hole"); }));
  EXPECT_THAT(why.toPlainText().toStdString(), testing::ContainsRegex("would have shown .power -(59|60)"));
}

TEST_F(Window, RetunesTheUsrpAndSurvivesAnUnplug) {
  start("uhd:type=virtual,abort_on_close=1,unplug_file=" + folder_.path("out"),
        {{"center", "100M"}, {"rate", "1M"}});
  EXPECT_TRUE(lists({100.1e6}, 10e3));
  type_into(find<QLineEdit>("center"), "91.1M");
  EXPECT_TRUE(lists({91.3e6}, 10e3));
  EXPECT_EQ(plots().spectrum().view(), (Band{90.6e6, 91.6e6}));

  folder_.write("out", "");
  EXPECT_TRUE(says("banner", "check its cable"));
  EXPECT_TRUE(says("headline", "No hole"));
  EXPECT_EQ(rows("holes").size(), 1);
  std::filesystem::remove(folder_.path("out"));
  EXPECT_TRUE(lists({91.3e6}, 10e3));
  EXPECT_TRUE(soon([&] { return !find<QLabel>("banner").isVisible(); }));

  QTest::keyClick(&find<QComboBox>("preset"), Qt::Key_Down);
  EXPECT_TRUE(lists({88.9e6, 91.3e6, 93.5e6, 96.7e6, 100.1e6, 101.7e6, 105.9e6}, 20e3));
  EXPECT_EQ(rows("signals").at(1).at(5), "FM 88.9");
}

TEST_F(Window, WaitsForARadioThatIsNotThereYet) {
  start("uhd:type=virtual,unplug_file=" + folder_.write("out", ""), {{"center", "100M"}, {"rate", "1M"}});
  EXPECT_TRUE(says("banner", "no USRP found"));
  std::filesystem::remove(folder_.path("out"));
  EXPECT_TRUE(lists({100.1e6}, 10e3));
}

TEST_F(Window, SwapsLawBackendAndModeWhileItRuns) {
  start("sim:" + write_tone_scene(folder_, {-120e3}, "[[signal]]\nfrequency = 300e3\npower_dbfs = -10\n"),
        {{"compare", "true"}});
  const auto excess_db = [&] {
    const Spectrum& spectrum = plots().spectrum().spectrum();
    double worst = -300;
    for (size_t k = 0; k < spectrum.baseline.size(); ++k)
      worst = std::max(worst, to_db(spectrum.average[k] / spectrum.baseline[k]));
    return worst;
  };
  EXPECT_TRUE(lists({-120e3, 300e3}, 500));
  EXPECT_NEAR(excess_db(), 0, 1);
  choose("law", "relu");
  EXPECT_TRUE(lists({300e3}, 500)) << "the weak tone lies under relu's ghosts";
  EXPECT_GT(excess_db(), 20);
  choose("backend", "fft");
  EXPECT_TRUE(lists({-120e3, 300e3}, 500));
  choose("backend", "ic");
  EXPECT_TRUE(lists({300e3}, 1000));
  EXPECT_EQ(plots().spectrum().spectrum().live.size(), 512);
  choose("backend", "fft");
  choose("mode", "compressive");
  auto& waveform = static_cast<ChartPlot&>(find<QwtPlot>("waveform"));
  ASSERT_TRUE(soon(
      [&] { return waveform.isVisible() && waveform.chart().title.find("88% fewer") != std::string::npos; }));
  for (size_t i = 0; i < 40; ++i)
    EXPECT_NEAR(waveform.chart().series.at(1).y.at(i), waveform.chart().series[0].y[i], 0.04);

  window_->show_view(1);
  auto& constellation = static_cast<ChartPlot&>(find<QwtPlot>("correlator-3"));
  EXPECT_TRUE(soon([&] { return constellation.chart().title.starts_with("64-APSK: EVM -2"); }));
}

TEST_F(Window, ZoomsMarksSelectsAndExports) {
  start("sim:" + write_tone_scene(folder_, {-120e3, 300e3}), {{"bins", "65536"}, {"interval", "0.5"}});
  ASSERT_TRUE(lists({-120e3, 300e3}, 20));
  SpectrumPlot& spectrum = plots().spectrum();
  const auto* average = static_cast<QwtPlotCurve*>(spectrum.itemList(QwtPlotItem::Rtti_PlotCurve).at(4));
  ASSERT_EQ(average->title().text(), "Average");
  double highest_db = -300;
  for (int i = 0; i < int(average->dataSize()); ++i) highest_db = std::fmax(highest_db, average->sample(i).y());
  EXPECT_NEAR(highest_db, -50, 1) << "a peak of one bin among 65,536 is drawn whole";

  const QPoint tone = above(300e3);
  QTest::mouseClick(spectrum.canvas(), Qt::LeftButton, {}, tone);
  QTest::mouseClick(spectrum.canvas(), Qt::LeftButton, Qt::ShiftModifier, above(-120e3));
  EXPECT_THAT(spectrum.marker_text(), testing::ContainsRegex("M1 300.0.* kHz, -50.*\nM2 Δ -420 kHz"));
  turn_wheel(spectrum.canvas(), tone, 5);
  const Band zoomed = spectrum.view();
  EXPECT_NEAR(zoomed.width_hz(), 1e6 * std::pow(0.8, 5), 1);
  EXPECT_NEAR(spectrum.transform(QwtPlot::xBottom, 300e3), tone.x(), 4);
  EXPECT_EQ(plots().occupancy().view(), zoomed);
  EXPECT_EQ(plots().occupancy().canvas()->width(), spectrum.canvas()->width());
  QTest::mousePress(spectrum.canvas(), Qt::LeftButton, {}, {100, 50});
  QTest::mouseMove(spectrum.canvas(), {200, 50});
  QTest::mouseRelease(spectrum.canvas(), Qt::LeftButton, {}, {200, 50});
  EXPECT_NEAR(zoomed.lo_hz - spectrum.view().lo_hz, 100 * zoomed.width_hz() / spectrum.canvas()->width(), 1);
  QTest::keyClick(spectrum.canvas(), Qt::Key_0);
  EXPECT_EQ(spectrum.view().width_hz(), 1e6);

  auto& holes = find<QTableView>("holes");
  holes.sortByColumn(2, Qt::DescendingOrder);
  holes.selectRow(0);
  const double free_s = std::stod(rows("holes").at(1)[3]);
  ASSERT_TRUE(soon([&] { return std::stod(rows("holes").at(1)[3]) > free_s + 0.9; }));
  const auto* selection =
      static_cast<BandShading*>(*std::ranges::find(spectrum.itemList(), 40, &QwtPlotItem::z));
  ASSERT_EQ(selection->bands().size(), 1);
  EXPECT_NEAR(selection->bands()[0].width_hz(), 420e3, 1e3);
  EXPECT_THAT(text("headline"), HasSubstr("420 kHz wide"));
  EXPECT_THAT(text("headline"), HasSubstr(fmt::format("nothing above {:.0f}",
                                                      std::trunc(column("holes", "sensitivity_dbfs").at(0)))));

  QTest::keyClick(spectrum.canvas(), Qt::Key_Space);
  EXPECT_TRUE(says("headline", "Not live"));
  answer_file_dialog(find<QAction>("Export the plots as PNG…"), folder_.path("view"));
  const QImage picture(qstring(folder_.path("view.png")));
  EXPECT_GT(picture.height(), plots().height()) << "the caption stands above the plots";
  // Blackman-Harris has a noise bandwidth of 2.0 bins.
  const char* caption = "scene.toml.*, at 20..-..-.. ..:..:.*RBW 30.6 Hz";
  EXPECT_THAT(picture.text("Description").toStdString(), testing::ContainsRegex(caption));
  answer_file_dialog(find<QAction>("Export the plots as SVG…"), folder_.path("view.svg"));
  EXPECT_TRUE(QSvgRenderer(qstring(folder_.path("view.svg"))).isValid());
  EXPECT_THAT(read_file(folder_.path("view.svg")), HasSubstr("Frequency (MHz)"));
  EXPECT_THAT(read_file(folder_.path("view.svg")), testing::ContainsRegex(caption));
  EXPECT_THAT(read_file(folder_.path("view.svg")),
              testing::Not(testing::ContainsRegex("[ ,\"(ML-]nan[ ,\")]")));
  answer_file_dialog(find<QAction>("Export the holes…"), folder_.path("holes.csv"));
  EXPECT_THAT(read_file(folder_.path("holes.csv")),
              testing::StartsWith("lo_hz,hi_hz,width_hz,free_s,sensitivity_dbfs,note,ruled_out,sensitivity_dbm,"
                                  "start_unix_s,coverage,as_of,shortest_burst_s\n-119"));
}

TEST_F(Window, KeepsARejectedEntryAndMovesNothingForTheBanner) {
  start("sim:" + write_tone_scene(folder_, {300e3}));
  auto& rate = find<QLineEdit>("rate");
  const auto places = [&] {
    return std::pair{rate.mapTo(window_.get(), QPoint()),
                     QRect(plots().mapTo(window_.get(), QPoint()), plots().size())};
  };
  ASSERT_TRUE(lists({300e3}, 500));
  const auto before = places();
  type_into(rate, "2.4Mx");
  ASSERT_TRUE(says("banner", "rate:"));
  QApplication::processEvents();
  EXPECT_TRUE(find<QLabel>("banner").isVisible());
  EXPECT_EQ(places(), before);
  type_into(find<QLineEdit>("bins"), "512");
  EXPECT_EQ(rate.text(), "2.4Mx");
  EXPECT_EQ(rate.palette().base().color(), alarm_colour);
  QTest::keyClick(&rate, Qt::Key_End);
  QTest::keyClick(&rate, Qt::Key_Backspace);
  QTest::keyClick(&rate, Qt::Key_Enter);
  EXPECT_TRUE(says("status-rate", "2.4 MHz"));
  EXPECT_NE(rate.palette().base().color(), alarm_colour);
}

TEST_F(Window, FitsALaptopsScreenOnEveryTab) {
  start("uhd:type=virtual", {{"center", "100M"}, {"rate", "1M"}});
  ASSERT_TRUE(says("headline", "Best hole"));
  // 1366 by 768, less a panel and a title bar.
  EXPECT_LE(window_->minimumSizeHint().height(), 680);
  EXPECT_LE(window_->minimumSizeHint().width(), 1280);
  folder_.write("screen.json",
                R"({"screens": [{"name": "laptop", "x": 0, "y": 0, "width": 1366, "height": 768}]})");
  Daemon program(folder_, "window",
                 fmt::format("env XDG_CONFIG_HOME=$PWD QT_QPA_PLATFORM=offscreen:configfile=screen.json "
                             "{}/mpsense-gui uhd:type=virtual --center 100M --rate 1M",
                             program_folder().string()));
  ASSERT_TRUE(eventually([&] { return program.log().find("USRP virtual") != std::string::npos; }));
  EXPECT_EQ(program.stop(), 0);
  // A saved geometry is a mark, a version and then the window's frame.
  QDataStream saved(QSettings(qstring(folder_.path("mpsense/mpsense-gui.conf")), QSettings::IniFormat)
                        .value("layout/window")
                        .toByteArray());
  qint32 mark = 0;
  QRect frame;
  saved >> mark >> mark >> frame;
  EXPECT_THAT(frame.height(), testing::AllOf(testing::Gt(600), testing::Le(730)));
  EXPECT_LE(frame.width(), 1366);
}

TEST_F(Window, HidesItsControlsChangesItsThemeAndRecords) {
  start("sim:sparse");
  press(Qt::Key_F9);
  EXPECT_FALSE(find<QComboBox>("source").isVisible());
  const auto paper_lightness = [&] {
    QApplication::processEvents();
    return spectrum().canvasBackground().color().lightness();
  };
  find<QAction>("theme-2").trigger();
  EXPECT_LT(paper_lightness(), 50);
  find<QAction>("theme-0").trigger();
  EXPECT_GT(paper_lightness(), 200);
  press(Qt::Key_R, Qt::ControlModifier);
  answer_file_dialog(folder_.path("r.sigmf-meta"));
  ASSERT_TRUE(says("headline", "Best hole"));
  EXPECT_THAT(text("status-source"), HasSubstr("recording"));
  EXPECT_TRUE(std::filesystem::exists(folder_.path("r.sigmf-data")));
}

TEST_F(Window, HelpListsTheKeysAndShowsTheManual) {
  start("sim:sparse");
  const auto page_of = [&](const char* action) {
    find<QAction>(action).trigger();
    auto* page = window_->findChildren<QTextBrowser*>().back();
    const std::string words = page->toPlainText().toStdString();
    delete page->window();
    return words;
  };
  EXPECT_THAT(page_of("Keys and mouse"),
              testing::AllOf(HasSubstr("N\nNext lower peak"), HasSubstr("Ctrl+drag")));
  EXPECT_THAT(page_of("The window's manual"), HasSubstr("mpsense-gui"));
  EXPECT_THAT(page_of("What a hole means"), HasSubstr("unknown"));
  find<QAction>("About mpsense").trigger();
  EXPECT_THAT(window_->findChild<QMessageBox*>()->text().toStdString(), HasSubstr("mpsense " MPSENSE_VERSION));
}

TEST_F(Window, TheProgramSavesAScreenshotWithNoDisplay) {
  EXPECT_EQ(
      run_shell(
          folder_,
          "env -u DISPLAY -u QT_QPA_PLATFORM mpsense-gui sim --duration 0.5 --size 1280x720 --screenshot s.png")
          .status,
      0);
  EXPECT_EQ(QImage(qstring(folder_.path("s.png"))).size(), QSize(1280, 720));
}

}  // namespace
}  // namespace mpsense

int main(int argc, char** argv) {
  const mpsense::TempFolder home;
  qputenv("XDG_CONFIG_HOME", home.path().c_str());
  // A zone that is off the hour shows any confusion of local time with UTC.
  qputenv("TZ", "IST-5:30");
  testing::InitGoogleTest(&argc, argv);
  QApplication::setAttribute(Qt::AA_DontUseNativeDialogs);
  const QApplication application(argc, argv);
  return RUN_ALL_TESTS();
}
