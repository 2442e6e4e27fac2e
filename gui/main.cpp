#include <QApplication>
#include <QIcon>
#include <QTimer>

#include "app/options/command_line.h"
#include "app/options/scan_options.h"
#include "app/sensor/interrupt.h"
#include "app/serve/remote_sensor.h"
#include "app/service/outputs.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/resources.h"
#include "core/base/utc.h"
#include "core/history/database.h"
#include "core/history/history_place.h"
#include "gui/main_window.h"
#include "gui/saved_state.h"
#include "hw/radio/uhd_radio.h"

namespace mpsense {
namespace {

struct WindowRequest {
  Settings settings;
  std::string screenshot;
  std::string size;
  Theme theme = Theme::system;
  int view = 0;
};

void require_display(bool screenshot) {
  if (!qEnvironmentVariableIsEmpty("DISPLAY") || !qEnvironmentVariableIsEmpty("WAYLAND_DISPLAY") ||
      !qEnvironmentVariableIsEmpty("QT_QPA_PLATFORM"))
    return;
  if (!screenshot) throw Error("there is no display; use `mpsense scan`, or give --screenshot");
  qputenv("QT_QPA_PLATFORM", "offscreen");
}

QSize read_size(const std::string& text) {
  const auto parts = split(text, "xX");
  if (parts.size() != 2) throw UsageError("--size: write WIDTHxHEIGHT, such as 1280x720");
  const Range pixels{Unit::whole, 400, 8192};
  return {int(pixels.read(parts[0])), int(pixels.read(parts[1]))};
}

/// Whether the scan has ended, or has been failing for as long as it was to run.
bool has_ended(const MainWindow& window, double began_s) {
  using enum Session::Phase;
  const bool waited = steady_seconds() - began_s > std::min(3.0, window.settings().plan.duration_s.value_or(0));
  const std::optional<double> duration_s = window.settings().plan.duration_s;
  if (is_sensor_url(window.settings().source.name)) return steady_seconds() - began_s > duration_s.value_or(0);
  return (window.phase() == finished && !window.reads_recording()) ||
         (waited && window.phase() != running && window.phase() != opening && window.phase() != finished);
}

void show_window(WindowRequest request, bool bare, char* program, const std::stop_token& stop) {
  const bool screenshot = !request.screenshot.empty();
  require_display(screenshot);
  int count = 1;
  const QApplication application(count, &program);
  QApplication::setDesktopFileName("mpsense");
  QApplication::setWindowIcon(QIcon(qstring((resource_folder() / "desktop/mpsense.svg").string())));

  Settings& settings = request.settings;
  if (bare) restore_settings(settings);
  const std::string history = is_database_url(settings.source.name) || is_history(settings.source.name)
                                  ? std::exchange(settings.source.name, "")
                                  : "";
  if (settings.source.name.empty()) settings.source.name = "sim";
  const bool file = is_file_source(settings.source.name);
  if (screenshot && !file && !settings.plan.duration_s) settings.plan.duration_s = 3;
  MainWindow window(settings);
  const Theme saved = screenshot ? Theme::system : restore_layout(window);
  window.set_theme(request.theme == Theme::system ? saved : request.theme);
  if (screenshot) window.resize(MainWindow::usual_size);
  if (!request.size.empty()) window.resize(read_size(request.size));
  window.set_loops(!screenshot || settings.plan.duration_s);
  window.show_view(request.view);
  window.show();
  history.empty() ? window.restart() : window.open_file(history);

  QTimer watch;
  QObject::connect(&watch, &QTimer::timeout, [&, began_s = steady_seconds()] {
    if (stop.stop_requested() || (screenshot && has_ended(window, began_s) && !window.history().reading()))
      QApplication::exit();
  });
  watch.start(100);
  QApplication::exec();
  if (!screenshot) {
    save_state(window, window.settings(), window.theme());
    return;
  }
  QApplication::processEvents();
  save_png(window, qstring(request.screenshot));
  if (file && window.phase() != Session::Phase::finished && !stop.stop_requested())
    throw Error("{} could not be scanned", settings.source.name);
}

}  // namespace
}  // namespace mpsense

int main(int argc, char** argv) {
  using namespace mpsense;
  silence_uhd_console();
  return exit_status_of("mpsense-gui", [&] {
    const std::stop_token stop = stop_on_interrupt();
    WindowRequest request;
    request.settings.emissions.list = request.settings.emissions.alerts = true;
    Command command{
        .name = "mpsense-gui",
        .summary =
            "Shows a live spectrum, its waterfall and its holes. With no arguments it carries on where it was.",
        .examples =
            "mpsense-gui sim\nmpsense-gui uhd --band 2400M:2483.5M --plan wifi-2.4\nmpsense-gui "
            "http://127.0.0.1:8080\nmpsense-gui capture.sigmf-meta --duration 5 --screenshot capture.png",
        .arguments = {source_argument(request.settings.source)},
        .options = window_options(request.settings)};
    add_group(command.options, "Window",
              {text_option("screenshot", "FILE.png", "Save the window when --duration ends, and exit",
                           request.screenshot),
               text_option("size", "WxH", "The window's size, such as 1280x720", request.size),
               choice_option("view", "The tab to start on", {"monitor", "correlator", "history"}, request.view),
               choice_option("theme", "Colours", {"system", "light", "dark"}, request.theme)});
    if (parse_command_line(command.name, {&command, 1}, {argv + 1, argv + argc}) == nullptr) return;
    if (const OutputSettings& output = request.settings.output; !request.screenshot.empty()) {
      Outputs({request.settings.source.name, output.csv, output.db})
          .claim(request.screenshot, OutputKind::picture, "--screenshot");
    }
    show_window(request, argc == 1, argv[0], stop);
  });
}
