#include "gui/saved_state.h"

#include <QSettings>
#include <QSplitter>

#include "core/base/log.h"
#include "gui/control_panel.h"

namespace mpsense {
namespace {

constexpr int state_version = 1;

struct Store : QSettings {
  Store() : QSettings("mpsense", "mpsense-gui") {}
  [[nodiscard]] bool newer() const { return value("version").toInt() > state_version; }
};

/// Nothing that writes a file, opens a port or ends the scan comes back by itself.
Options remembered_options(Settings& settings) {
  Options options = window_options(settings);
  options.push_back(source_argument(settings.source));
  std::erase_if(options, [](const Option& option) {
    return QStringList{"config",   "record",  "csv",      "db",       "retain", "merge-after",
                       "max-size", "metrics", "annotate", "duration", "fast",   "ic-trace"}
        .contains(qstring(option.name));
  });
  return options;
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
  store.setValue("layout/theme", int(theme));
}

}  // namespace mpsense
