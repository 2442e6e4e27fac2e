#include "gui/saved_state.h"

#include <QMetaProperty>
#include <QSettings>
#include <QSplitter>

#include "app/options/scan_options.h"
#include "core/base/log.h"
#include "gui/controls/control_panel.h"

namespace mpsense {
namespace {

constexpr int state_version = 1;

struct Store : QSettings {
  Store() : QSettings("mpsense", "mpsense-gui") {}
  [[nodiscard]] bool newer() const { return value("version").toInt() > state_version; }
};

/// Nothing that writes a file, runs a command, uses the network or ends the scan comes back by itself.
Options remembered_options(Settings& settings) {
  Options options = window_options(settings);
  options.push_back(source_argument(settings.source));
  std::erase_if(options, [](const Option& option) {
    const QStringList passing{"config",   "record",   "csv",      "db",       "retain",   "merge-after",
                              "max-size", "metrics",  "annotate", "duration", "fast",     "ic-trace",
                              "on-event", "baseline", "sensor",   "position", "template", "watch"};
    return passing.contains(qstring(option.name)) || option.name.starts_with("capture") ||
           option.name.starts_with("mqtt") || option.name.starts_with("serve");
  });
  return options;
}

/// The controls of the display, each of which keeps its value in its user property.
QList<QWidget*> remembered_controls(const QMainWindow& window) {
  return window.findChildren<QWidget*>(QRegularExpression("^display-"));
}

}  // namespace

void restore_settings(Settings& settings) {
  const Store store;
  for (const Option& option : store.newer() ? Options() : remembered_options(settings)) {
    try {
      if (const QVariant value = store.value(qstring("options/" + option.name)); value.isValid())
        option.set(value.toString().toStdString());
    } catch (const std::exception& error) {
      log_warning("ignoring the saved {}: {}", option.name, error.what());
    }
  }
}

Theme restore_layout(QMainWindow& window) {
  const Store store;
  if (store.newer()) return Theme::system;
  window.restoreGeometry(store.value("layout/window").toByteArray());
  for (QSplitter* splitter : window.findChildren<QSplitter*>(QRegularExpression(".+")))
    splitter->restoreState(store.value("layout/" + splitter->objectName()).toByteArray());
  for (QWidget* control : remembered_controls(window)) {
    if (const QVariant value = store.value("layout/" + control->objectName()); value.isValid())
      control->metaObject()->userProperty().write(control, value);
  }
  return Theme(std::clamp(store.value("layout/theme").toInt(), 0, 2));
}

void save_state(const QMainWindow& window, Settings settings, Theme theme) {
  Store store;
  if (store.newer()) return;
  store.setValue("version", state_version);
  for (const Option& option : remembered_options(settings))
    store.setValue(qstring("options/" + option.name), qstring(option.get()));
  store.setValue("layout/window", window.saveGeometry());
  for (const QSplitter* splitter : window.findChildren<QSplitter*>(QRegularExpression(".+")))
    store.setValue("layout/" + splitter->objectName(), splitter->saveState());
  for (const QWidget* control : remembered_controls(window))
    store.setValue("layout/" + control->objectName(), control->metaObject()->userProperty().read(control));
  store.setValue("layout/theme", int(theme));
}

}  // namespace mpsense
