// The window's menus, and the file dialogs behind them.
#include <QActionGroup>
#include <QFileDialog>
#include <QMenuBar>

#include "gui/main_window.h"

namespace mpsense {

QAction* MainWindow::add_action(QMenu* menu, const QString& text, const QKeySequence& keys,
                                const std::function<void()>& act) {
  QAction* action = menu->addAction(text, keys, this, act);
  action->setObjectName(text);
  return action;
}

void MainWindow::choose_file(const QString& title, const QString& filter, const QString& suffix,
                             const std::function<void(const QString&)>& use) {
  auto* dialog = new QFileDialog(this, title, {}, filter);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setAcceptMode(suffix.isEmpty() ? QFileDialog::AcceptOpen : QFileDialog::AcceptSave);
  dialog->setDefaultSuffix(suffix);
  // A history is appended to, and a recording gets a number: neither is replaced.
  dialog->setOption(QFileDialog::DontConfirmOverwrite, suffix == "db" || suffix == "sigmf-meta");
  connect(dialog, &QFileDialog::fileSelected, this, [this, use](const QString& path) {
    try {
      use(path);
    } catch (const std::exception& error) {
      say(error.what());
    }
  });
  dialog->open();
}

void MainWindow::toggle_output(QAction* action, std::string& path, const QString& filter,
                               const QString& suffix) {
  action->setCheckable(true);
  action->setChecked(!path.empty());
  const auto use = [this, action, &path](const QString& chosen) {
    path = chosen.toStdString();
    if (settings_.output.db.empty()) settings_.output.limits = {};
    action->setChecked(!path.empty());
    restart();
  };
  connect(action, &QAction::triggered, this, [=, this](bool on) {
    action->setChecked(false);
    on ? choose_file(action->text(), filter, suffix, use) : use({});
  });
}

void MainWindow::add_file_menu(QAction* open) {
  QMenu* menu = menuBar()->addMenu("&File");
  open->setShortcut(QKeySequence::Open);
  connect(open, &QAction::triggered, this, [this] {
    choose_file("Open a recording or a history", "", "",
                [this](const QString& path) { open_file(path.toStdString()); });
  });
  run_->setObjectName("run");
  run_->setShortcut(Qt::Key_Space);
  connect(run_, &QAction::triggered, this,
          [this] { set_running(phase_ != Session::Phase::running && phase_ != Session::Phase::opening); });
  record_->setShortcut(QKeySequence("Ctrl+R"));
  toggle_output(record_, settings_.output.record, "SigMF (*.sigmf-meta)", "sigmf-meta");
  menu->addActions({open, run_, record_});
  toggle_output(add_action(menu, "Log to history…", QKeySequence("Ctrl+L"), [] {}), settings_.output.db,
                "History (*.db)", "db");
  menu->addSeparator();
  const auto add_export = [&](const QString& text, const char* keys, const QString& suffix,
                              const std::function<void(const QString&)>& save) {
    add_action(menu, text, QKeySequence(keys),
               [=, this] { choose_file(text, suffix.toUpper() + " (*." + suffix + ")", suffix, save); });
  };
  add_export("Export the plots as PNG…", "Ctrl+E", "png",
             [this](const QString& path) { monitor_->plots().save(path); });
  add_export("Export the plots as SVG…", "Ctrl+Shift+E", "svg",
             [this](const QString& path) { monitor_->plots().save(path); });
  add_export("Export the signals…", "", "csv",
             [this](const QString& path) { monitor_->save_table(path, false); });
  add_export("Export the holes…", "", "csv", [this](const QString& path) { monitor_->save_table(path, true); });
  menu->addSeparator();
  add_action(menu, "Quit", QKeySequence("Ctrl+Q"), [this] { close(); });
}

void MainWindow::add_view_menu() {
  QMenu* menu = menuBar()->addMenu("&View");
  PlotStack& plots = monitor_->plots();
  add_action(menu, "Zoom in", Qt::Key_Plus, [&plots] { plots.move_view(0.5, 0); });
  add_action(menu, "Zoom out", Qt::Key_Minus, [&plots] { plots.move_view(2, 0); });
  add_action(menu, "Pan down", Qt::Key_BracketLeft, [&plots] { plots.move_view(1, -0.25); });
  add_action(menu, "Pan up", Qt::Key_BracketRight, [&plots] { plots.move_view(1, 0.25); });
  add_action(menu, "Whole span", Qt::Key_0, [&plots] { plots.show_all(); });
  add_action(menu, "Autoscale", Qt::Key_A, [&plots] { plots.autoscale(); });
  add_action(menu, "Reset max hold", Qt::Key_H, [this] { session_.reset_max_hold(); });
  menu->addSeparator();
  add_action(menu, "Marker to the peak (or click)", Qt::Key_P, [&plots] { plots.mark_peak(false); });
  add_action(menu, "Delta marker to the peak (or Shift+click)", Qt::Key_D, [&plots] { plots.mark_peak(true); });
  add_action(menu, "Clear markers", Qt::Key_Escape, [&plots] { plots.clear_markers(); });
  menu->addSeparator();
  add_action(menu, "Hide or show the controls", Qt::Key_F9,
             [this] { controls_->setVisible(!controls_->isVisible()); });
  add_action(menu, "Full screen", Qt::Key_F11,
             [this] { setWindowState(windowState() ^ Qt::WindowFullScreen); });
  auto* themes = new QActionGroup(this);
  for (const auto& [theme, text] :
       {std::pair{Theme::system, "System theme"}, {Theme::light, "Light theme"}, {Theme::dark, "Dark theme"}}) {
    QAction* action =
        themes->addAction(add_action(menu, text, {}, [this, chosen = theme] { set_theme(chosen); }));
    action->setObjectName(QString("theme-%1").arg(int(theme)));
    action->setCheckable(true);
    action->setChecked(theme == theme_);
  }
}

}  // namespace mpsense
