#pragma once

#include <gmock/gmock.h>
#include <QAction>
#include <QApplication>
#include <QFileDialog>
#include <QMimeData>
#include <QTest>

#include "core/base/units.h"
#include "gui/main_window.h"
#include "tests/support/files.h"
#include "tests/support/radios.h"
#include "tests/support/scans.h"

namespace mpsense {

using testing::HasSubstr;

/// Drives the real window with Qt Test's mouse and keyboard, and reads what it shows.
class Window : public testing::Test {
 protected:
  void start(const std::string& source, const std::map<std::string, std::string>& options = {}) {
    Settings settings{{.source = {source}, .plan = {.interval_s = 0.25, .pfa = 1e-8}}};
    settings.emissions.list = true;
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
    return QTest::qWaitFor(condition, 30000);
  }
  std::string text(const QString& label) { return find<QLabel>(label).text().toStdString(); }
  bool says(const QString& label, const std::string& words) {
    return soon([&] { return text(label).find(words) != std::string::npos; });
  }
  Table rows(const QString& table) { return static_cast<BandTable&>(find<QTableView>(table)).as_table(); }
  PlotStack& plots() { return window_->monitor().plots(); }

  SpectrumPlot& spectrum() { return plots().spectrum(); }
  WaterfallPlot& waterfall() { return plots().waterfall(); }
  void press(Qt::Key key, Qt::KeyboardModifiers modifiers = {}) {
    QTest::keyClick(spectrum().canvas(), key, modifiers);
  }
  void show_page(int number) { find<QTabWidget>("side-pages").setCurrentIndex(number); }

  /// A table's numbers under a CSV heading, from the top down.
  std::vector<double> column(const QString& table, const std::string& heading) {
    const Table all = rows(table);
    const size_t place = std::ranges::find(all[0], heading) - all[0].begin();
    std::vector<double> numbers;
    for (const auto& row : std::span(all).subspan(1)) numbers.push_back(to_number(row.at(place)).value_or(NAN));
    return numbers;
  }

  static QPoint point_on(const QwtPlot& plot, double hz, double y) {
    return {int(std::lround(plot.transform(QwtPlot::xBottom, hz))),
            int(std::lround(plot.transform(QwtPlot::yLeft, y)))};
  }
  QPoint above(double hz) { return point_on(spectrum(), hz, spectrum().scale().high_db - 5); }

  static std::string hover(FrequencyPlot& plot, QPointF point) {
    QMouseEvent move(QEvent::MouseMove, point, plot.canvas()->mapToGlobal(point), Qt::NoButton, {}, {});
    QApplication::sendEvent(plot.canvas(), &move);
    return plot.cursor_text();
  }

  static void turn_wheel(QWidget* widget, QPoint point, int notches, Qt::KeyboardModifiers modifiers = {}) {
    QWheelEvent wheel(point, {}, {}, {0, 120 * notches}, {}, modifiers, Qt::NoScrollPhase, false);
    QApplication::sendEvent(widget, &wheel);
  }

  static void drag(QWidget* widget, QPoint from, QPoint to, Qt::KeyboardModifiers modifiers = {}) {
    QTest::mousePress(widget, Qt::LeftButton, modifiers, from);
    QMouseEvent move(QEvent::MouseMove, to, widget->mapToGlobal(to), Qt::NoButton, Qt::LeftButton, modifiers);
    QApplication::sendEvent(widget, &move);
    QTest::mouseRelease(widget, Qt::LeftButton, modifiers, to);
  }

  /// Waits until the table lists exactly these signals.
  bool lists(const std::vector<double>& centers_hz, double tolerance_hz) {
    return soon([&] {
      const Table table = rows("signals");
      return std::ranges::equal(std::span(table).subspan(1), centers_hz, [&](const auto& row, double hz) {
        return std::abs(std::stod(row[0]) - hz) < tolerance_hz;
      });
    });
  }

  /// Enters a value without pressing Enter, which in a dialog would press its default button.
  void fill_in(const QString& name, const QString& words) {
    find<QLineEdit>(name).setText(words);
    Q_EMIT find<QLineEdit>(name).editingFinished();
  }

  template <class Field>
  static void type_into(Field& field, const QString& words) {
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
    answer_file_dialog(path);
  }

  void answer_file_dialog(const std::string& path) {
    auto* dialog = window_->findChild<QFileDialog*>();
    ASSERT_NE(dialog, nullptr);
    dialog->findChild<QLineEdit*>("fileNameEdit")->setText(qstring(path));
    static_cast<QDialog*>(dialog)->accept();
    QApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
  }

  void drop(const std::string& path) {
    QMimeData data;
    data.setUrls({QUrl::fromLocalFile(qstring(path))});
    QDragEnterEvent enter(QPoint{9, 9}, Qt::CopyAction, &data, {}, {});
    QApplication::sendEvent(window_.get(), &enter);
    QDropEvent dropped({9, 9}, Qt::CopyAction, &data, {}, {});
    QApplication::sendEvent(window_.get(), &dropped);
  }

  TempFolder folder_;
  std::unique_ptr<MainWindow> window_;
};

}  // namespace mpsense
