// Drives the real window with Qt Test's mouse and keyboard, and checks what it shows.
#include <gmock/gmock.h>
#include <qwt_text.h>
#include <QAction>
#include <QApplication>
#include <QDialog>
#include <QFileDialog>
#include <QLineEdit>
#include <QMimeData>
#include <QSvgRenderer>
#include <QTest>

#include "gui/main_window.h"
#include "gui/saved_state.h"
#include "tests/support/files.h"
#include "tests/support/radios.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

class Window : public testing::Test {
 protected:
  void start(const std::string& source, const std::map<std::string, std::string>& options = {}) {
    Settings settings{.source = {source}, .plan = {.interval_s = 0.25, .pfa = 1e-8}};
    for (const auto& [name, value] : options) find_option(window_options(settings), name)->set(value);
    window_ = std::make_unique<MainWindow>(settings);
    window_->show();
    EXPECT_TRUE(QTest::qWaitForWindowExposed(window_.get()));
    window_->activateWindow();
    EXPECT_TRUE(QTest::qWaitForWindowActive(window_.get()));
    window_->restart();
  }

  template <class Widget>
  Widget& find(const QString& name) {
    auto* widget = window_->findChild<Widget*>(name);
    if (widget == nullptr) throw std::runtime_error("no widget " + name.toStdString());
    return *widget;
  }

  [[nodiscard]] static bool soon(const std::function<bool()>& condition) {
    return QTest::qWaitFor(condition, 15000);
  }
  std::string text(const QString& label) { return find<QLabel>(label).text().toStdString(); }
  bool says(const QString& label, const std::string& words) {
    return soon([&] { return text(label).find(words) != std::string::npos; });
  }
  Table rows(const QString& table) { return static_cast<BandTable&>(find<QTableView>(table)).as_table(); }
  PlotStack& plots() { return window_->monitor().plots(); }

  /// Waits until the table lists exactly these signals.
  bool lists(const std::vector<double>& centers_hz, double tolerance_hz) {
    return soon([&] {
      const Table table = rows("signals");
      return std::ranges::equal(std::span(table).subspan(1), centers_hz, [&](const auto& row, double hz) {
        return std::abs(std::stod(row[0]) - hz) < tolerance_hz;
      });
    });
  }

  static void type_into(QLineEdit& field, const QString& words) {
    field.selectAll();
    QTest::keyClicks(&field, words);
    QTest::keyClick(&field, Qt::Key_Enter);
  }

  void choose(const QString& name, const QString& item) {
    auto& list = find<QComboBox>(name);
    const int wanted = list.findText(item);
    ASSERT_GE(wanted, 0);
    for (int steps = std::abs(wanted - list.currentIndex()); steps > 0; --steps)
      QTest::keyClick(&list, list.currentIndex() < wanted ? Qt::Key_Down : Qt::Key_Up);
  }

  void answer_file_dialog(QAction& action, const std::string& path) {
    action.trigger();
    auto* dialog = window_->findChild<QFileDialog*>();
    ASSERT_NE(dialog, nullptr);
    dialog->findChild<QLineEdit*>("fileNameEdit")->setText(qstring(path));
    static_cast<QDialog*>(dialog)->accept();
    QApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
  }

  void drop(const std::string& path) {
    QMimeData data;
    data.setUrls({QUrl::fromLocalFile(qstring(path))});
    QDragEnterEvent enter({9, 9}, Qt::CopyAction, &data, {}, {});
    QApplication::sendEvent(window_.get(), &enter);
    QDropEvent dropped({9, 9}, Qt::CopyAction, &data, {}, {});
    QApplication::sendEvent(window_.get(), &dropped);
  }

  TempFolder folder_;
  std::unique_ptr<MainWindow> window_;
};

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
  find<QSlider>("position").setValue(800);
  EXPECT_TRUE(lists({433.62e6, 434.12e6}, 500));
  EXPECT_TRUE(says("status-source", "Finished"));
  find<QCheckBox>("loop").click();
  find<QSlider>("position").setValue(850);
  EXPECT_TRUE(lists({433.62e6, 434.12e6}, 500));
  EXPECT_TRUE(lists({434.12e6}, 500)) << "it has started again";
}

TEST_F(Window, RetunesTheUsrpAndSurvivesAnUnplug) {
  start("uhd:type=virtual,abort_on_close=1,unplug_file=" + folder_.path("out"),
        {{"center", "100M"}, {"rate", "1M"}});
  EXPECT_TRUE(lists({100.1e6}, 10e3));
  type_into(find<QLineEdit>("center"), "91.1M");
  EXPECT_TRUE(lists({91.3e6}, 10e3));
  EXPECT_EQ(plots().spectrum().view(), (Band{90.6e6, 91.6e6}));
  type_into(find<QLineEdit>("center"), "soon");
  EXPECT_TRUE(says("banner", "center:"));
  EXPECT_EQ(find<QLineEdit>("center").text(), "91.1M");

  folder_.write("out", "");
  EXPECT_TRUE(says("banner", "check its cable"));
  EXPECT_TRUE(says("headline", "No hole"));
  EXPECT_EQ(rows("holes").size(), 1);
  std::filesystem::remove(folder_.path("out"));
  EXPECT_TRUE(lists({91.3e6}, 10e3));
  EXPECT_TRUE(soon([&] { return !find<QLabel>("banner").isVisible(); }));

  QTest::keyClick(&find<QComboBox>("preset"), Qt::Key_Down);
  EXPECT_TRUE(lists({88.9e6, 91.3e6, 93.5e6, 96.7e6, 100.1e6, 101.7e6, 105.9e6}, 20e3));
  EXPECT_EQ(rows("signals").at(1).back(), "FM 88.9");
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
  EXPECT_NEAR(average->maxYValue(), -50, 1) << "a peak of one bin among 65,536 is drawn whole";

  const QPoint tone(int(spectrum.transform(QwtPlot::xBottom, 300e3)), 50);
  QTest::mouseClick(spectrum.canvas(), Qt::LeftButton, {}, tone);
  QTest::mouseClick(spectrum.canvas(), Qt::LeftButton, Qt::ShiftModifier,
                    {int(spectrum.transform(QwtPlot::xBottom, -120e3)), 50});
  EXPECT_THAT(text("readout"), testing::ContainsRegex("M 300.0.* kHz, -50.* Δ -420 kHz"));
  QWheelEvent wheel(tone, {}, {}, {0, 600}, {}, {}, Qt::NoScrollPhase, false);
  QApplication::sendEvent(spectrum.canvas(), &wheel);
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
  const auto* selection = static_cast<BandShading*>(spectrum.itemList().back());
  ASSERT_EQ(selection->bands().size(), 1);
  EXPECT_NEAR(selection->bands()[0].width_hz(), 420e3, 1e3);
  EXPECT_THAT(text("headline"), HasSubstr("420 kHz wide"));

  QTest::keyClick(spectrum.canvas(), Qt::Key_Space);
  EXPECT_TRUE(says("headline", "Not live"));
  answer_file_dialog(find<QAction>("Export the plots as PNG…"), folder_.path("view"));
  EXPECT_EQ(QImage(qstring(folder_.path("view.png"))).size(), plots().size());
  answer_file_dialog(find<QAction>("Export the plots as SVG…"), folder_.path("view.svg"));
  EXPECT_TRUE(QSvgRenderer(qstring(folder_.path("view.svg"))).isValid());
  EXPECT_THAT(read_file(folder_.path("view.svg")), HasSubstr("Frequency (MHz)"));
  answer_file_dialog(find<QAction>("Export the holes…"), folder_.path("holes.csv"));
  EXPECT_THAT(read_file(folder_.path("holes.csv")),
              testing::StartsWith("lo_hz,hi_hz,width_hz,free_s,sensitivity_dbfs,note,ruled_out\n-119"));
}

TEST_F(Window, LogsToAHistoryOpensItAndRemembersItsSettings) {
  start("sim:sparse", {{"law", "square"}});
  answer_file_dialog(find<QAction>("Log to history…"), folder_.path("h.db"));
  ASSERT_TRUE(says("headline", "free for 1 s"));
  drop(folder_.path("h.db"));
  EXPECT_TRUE(says("history-summary", "433.795 to 434.045 MHz"));
  EXPECT_GE(rows("history-holes").size(), 6);

  save_state(*window_, window_->settings(), Theme::dark);
  Settings restored;
  restore_settings(restored);
  EXPECT_EQ(restored.source.name, "sim:sparse");
  EXPECT_EQ(restored.engine.law, Law::square);
  EXPECT_EQ(restored.output.db, "");
  EXPECT_EQ(restore_layout(*window_), Theme::dark);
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
  testing::InitGoogleTest(&argc, argv);
  QApplication::setAttribute(Qt::AA_DontUseNativeDialogs);
  const QApplication application(argc, argv);
  return RUN_ALL_TESTS();
}
