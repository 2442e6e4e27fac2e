// The window's frame rate on the demo scene, and with an argument, its memory over that many seconds of
// retunes.
#include <QApplication>
#include <QLineEdit>
#include <QThread>
#include <QTimer>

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

void measure_frame_rate(size_t bins) {
  MainWindow window({.source = {"sim"}, .plan = {.bins = bins}});
  window.resize(1600, 1000);
  window.show();
  window.restart();
  spin(2);
  PaintCounter counter;
  window.monitor().plots().spectrum().canvas()->installEventFilter(&counter);
  const auto coverage = [&] { return window.findChild<QLabel*>("status-coverage")->text().toStdString(); };
  const double began_s = steady_seconds();
  spin(6);
  write_out(fmt::format("Window, {} bins: {:.1f} frames a second (target 30); {}", bins,
                        counter.paints / (steady_seconds() - began_s), coverage()));
  QThread::sleep(3);
  spin(0.1);
  write_out(fmt::format("; with the window frozen for 3 s, {}\n", coverage()));
}

void measure_memory(double seconds) {
  MainWindow window({.source = {"uhd:type=virtual", {.rate_hz = 10e6, .center_hz = 98e6}}});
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
}
