// The window's frame rate on the demo scene, and with an argument, its memory over that many seconds of
// retunes.
#include <QApplication>
#include <QLineEdit>
#include <QThread>
#include <QTimer>
#include <ctime>

#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/utc.h"
#include "gui/main_window.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

struct PaintCounter : QObject {
  int paints = 0;
  bool eventFilter(QObject* /*object*/, QEvent* event) override {
    paints += int(event->type() == QEvent::Paint);
    return false;
  }
};

void spin(double seconds) {
  QEventLoop loop;
  QTimer::singleShot(int(1000 * seconds), &loop, &QEventLoop::quit);
  loop.exec();
}

double processor_seconds(clockid_t clock) {
  timespec used{};
  clock_gettime(clock, &used);
  return double(used.tv_sec) + 1e-9 * double(used.tv_nsec);
}

/// Emissions and alerts, a plan, persistence, and six markers of which one measures a band.
void measure_frame_rate(size_t bins) {
  const TempFolder folder;
  std::string plan = "name,lo,hi\n";
  for (int i = 0; i < 40; ++i)
    plan += fmt::format("Ch {},{},{}\n", i, 910000000 + 250000 * i, 910250000 + 250000 * i);
  MainWindow window(
      {{.source = {"sim"}, .plan = {.bins = bins}, .channel_plan = folder.write("plan.csv", plan)},
       {},
       {.list = true, .alerts = true}});
  window.resize(1600, 1000);
  window.show();
  window.restart();
  spin(2);
  window.findChild<QComboBox*>("display-persistence")->setCurrentText("5 s");
  PlotStack& plots = window.monitor().plots();
  plots.on_sweep({912.4e6, 914e6});
  for (int marker = 2; marker <= 6; ++marker) {
    window.findChild<QToolButton*>(QString("marker-%1").arg(marker))->click();
    plots.on_click({909e6 + 1.5e6 * marker, 910e6 + 1.5e6 * marker}, false);
  }
  PaintCounter counter;
  plots.spectrum().canvas()->installEventFilter(&counter);
  const auto coverage = [&] { return window.findChild<QLabel*>("status-coverage")->text().toStdString(); };
  const double began_s = steady_seconds();
  const double used_s = processor_seconds(CLOCK_THREAD_CPUTIME_ID);
  spin(6);
  write_out(fmt::format(
      "Window, {} bins, all on: {:.1f} frames a second (target 30), {:.1f} ms of its thread a frame; {}", bins,
      counter.paints / (steady_seconds() - began_s),
      1e3 * (processor_seconds(CLOCK_THREAD_CPUTIME_ID) - used_s) / counter.paints, coverage()));
  QThread::sleep(3);
  spin(0.1);
  write_out(fmt::format("; with the window frozen for 3 s, {}\n", coverage()));
}

/// What a drag costs when all ten minutes are in view, and what they take.
void measure_full_waterfall(size_t cells) {
  WaterfallStore store;
  store.begin({0, 1e6}, 0);
  for (size_t row = 0; row < 2 * WaterfallStore::most_rows; ++row)
    store.add(0.024 * double(row), 0.024 * double(row + 1),
              std::vector<uint8_t>(cells, uint8_t(100 + row % 50)));
  constexpr int repaints = 20;
  WaterfallImage image;
  const double used_s = processor_seconds(CLOCK_THREAD_CPUTIME_ID);
  for (int i = 0; i < repaints; ++i)
    image.paint(store, {}, {{1200, 300}, {double(i), 1e6}, 600}, store.held().end_utc);
  write_out(fmt::format("Waterfall, ten minutes of {} cells: {:.0f} MB, and {:.1f} ms to paint it all\n", cells,
                        double(store.bytes()) / 1e6,
                        1e3 * (processor_seconds(CLOCK_THREAD_CPUTIME_ID) - used_s) / repaints));
}

void measure_memory(double seconds) {
  MainWindow window({{.source = {"uhd:type=virtual", {.rate_hz = 10e6, .center_hz = 98e6}}}});
  window.resize(1600, 1000);
  window.show();
  window.restart();
  auto* center = window.findChild<QLineEdit*>("center");
  for (int tenth = 0, retunes = 0; tenth < 10; ++tenth) {
    for (const double until_s = steady_seconds() + seconds / 10; steady_seconds() < until_s; spin(3)) {
      center->setText(QString("%1M").arg(90 + ++retunes % 15));
      Q_EMIT center->editingFinished();
    }
    write_out(fmt::format("Window, after {} retunes: {:.0f} MB\n", retunes, resident_megabytes()));
  }
}

}  // namespace
}  // namespace mpsense

int main(int argc, char** argv) {
  const QApplication application(argc, argv);
  mpsense::set_log_level(mpsense::LogLevel::warning);
  if (argc > 1) {
    mpsense::measure_memory(std::stod(argv[1]));
    return 0;
  }
  for (const size_t bins : {1024, 65536}) mpsense::measure_frame_rate(bins);
  for (const size_t cells : {1024, 16384}) mpsense::measure_full_waterfall(cells);
}
