// The window's menus, and the file dialogs behind them.
#include <QActionGroup>
#include <QFileDialog>
#include <QMenuBar>

#include "app/service/outputs.h"
#include "gui/main_window.h"
#include "gui/plots/plot_export.h"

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
      banner_->say(error.what());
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

void MainWindow::add_file_menu() {
  QMenu* menu = menuBar()->addMenu("&File");
  open_->setShortcut(QKeySequence::Open);
  connect(open_, &QAction::triggered, this, [this] {
    choose_file("Open a recording or a history", "", "",
                [this](const QString& path) { open_file(path.toStdString()); });
  });
  run_->setObjectName("run");
  run_->setShortcut(Qt::Key_Space);
  run_->setToolTip("Holds the view. A radio is still watched and logged meanwhile. (Space)");
  connect(run_, &QAction::triggered, this,
          [this] { driver_.active() ? driver_.set_paused(!driver_.paused()) : driver_.resume(); });
  stop_->setObjectName("stop");
  stop_->setShortcut(QKeySequence("Ctrl+."));
  stop_->setToolTip("Ends the scan, and lets go of the radio");
  connect(stop_, &QAction::triggered, this, [this] { driver_.stop(); });
  record_->setShortcut(QKeySequence("Ctrl+R"));
  toggle_output(record_, settings_.output.record, "SigMF (*.sigmf-meta)", "sigmf-meta");
  find_channels_->setObjectName("find-channels");
  find_channels_->setShortcut(QKeySequence("Ctrl+F"));
  menu->addActions({open_, run_, stop_, record_});
  toggle_output(add_action(menu, "Log to history…", QKeySequence("Ctrl+L"), [] {}), settings_.output.db,
                "History (*.db)", "db");
  menu->addAction(find_channels_);
  menu->addSeparator();
  add_export_actions(menu);
  menu->addSeparator();
  add_action(menu, "Quit", QKeySequence("Ctrl+Q"), [this] { close(); });
}

void MainWindow::export_plots(const QString& path) {
  QWidget& tab = *tabs_->currentWidget();
  save_plots(
      tab,
      &tab == monitor_ ? driver_.caption() : (on_history_tab() ? history_->caption() : correlator_->caption()),
      path);
}

/// Each exports what the present tab shows, and is disabled where that has no such table.
void MainWindow::add_export_actions(QMenu* menu) {
  const auto add_export = [&](const QString& text, const char* keys, const QString& suffix,
                              const std::function<void(const QString&)>& save) {
    return add_action(menu, text, QKeySequence(keys),
                      [=, this] { choose_file(text, suffix.toUpper() + " (*." + suffix + ")", suffix, save); });
  };
  add_export("Export the plots as PNG…", "Ctrl+E", "png", [this](const QString& path) { export_plots(path); });
  add_export("Export the plots as SVG…", "Ctrl+Shift+E", "svg",
             [this](const QString& path) { export_plots(path); });
  history_->warn = [this](const std::string& message) { banner_->say(message); };
  add_export("Export the history's report…", "", "html", [this](const QString& path) {
    history_->export_report(path.toStdString(), channels_->devices());
  });
  add_export("Export the history's occupancy…", "", "csv",
             [this](const QString& path) { history_->export_survey(path.toStdString()); });
  add_export("Export the history for Wireless Workbench…", "", "csv",
             [this](const QString& path) { history_->export_for_workbench(path.toStdString()); });
  // The names of the table on each of the three tabs.
  const std::array<std::pair<const char*, std::array<QString, 3>>, 6> tables{
      {{"signals", {"signals", "", ""}},
       {"holes", {"holes", "", "history-holes"}},
       {"emitters", {"emitters", "", "history-emitters"}},
       {"alerts", {"alerts-table", "", ""}},
       {"channels' verdicts", {"verdicts", "", ""}},
       {"free channels", {"free-channels", "free-channels", "free-channels"}}}};
  for (const auto& table : tables) {
    const auto name_now = [this, names = table.second] { return names.at(tabs_->currentIndex()); };
    QAction* action = add_export(
        QString("Export the %1…").arg(table.first), "", "csv", [this, name_now](const QString& path) {
          save_output(path.toStdString(), OutputKind::table, "the export",
                      table_csv(static_cast<BandTable*>(findChild<QTableView*>(name_now()))->as_table()));
        });
    connect(tabs_, &QTabWidget::currentChanged, action,
            [action, name_now] { action->setEnabled(!name_now().isEmpty()); });
  }
}

/// These act on the History tab's map while that is shown, and otherwise on the monitor.
void MainWindow::add_view_menu() {
  QMenu* menu = menuBar()->addMenu("&View");
  PlotStack& plots = monitor_->plots();
  const auto add_move = [&](const QString& text, Qt::Key key, double factor, double shift) {
    add_action(menu, text, key, [=, this, &plots] {
      on_history_tab() ? history_->move_view(factor, shift) : plots.move_view(factor, shift);
    });
  };
  add_move("Zoom in", Qt::Key_Plus, 0.5, 0);
  add_move("Zoom out", Qt::Key_Minus, 2, 0);
  add_move("Pan down", Qt::Key_BracketLeft, 1, -0.25);
  add_move("Pan up", Qt::Key_BracketRight, 1, 0.25);
  add_action(menu, "Whole span", Qt::Key_0,
             [this, &plots] { on_history_tab() ? history_->show_all() : plots.show_all(); });
  menu->addSeparator();
  const auto waterfall = [this]() -> WaterfallPlot& {
    return on_history_tab() ? history_->map() : monitor_->plots().waterfall();
  };
  const auto zoom_time = [waterfall](double factor) {
    const Period shown = waterfall().time().shown();
    waterfall().zoom_vertically(factor, shown.end_utc - shown.length_s / 2);
  };
  add_action(menu, "Zoom in on time", QKeySequence("Ctrl++"), [zoom_time] { zoom_time(0.5); });
  add_action(menu, "Zoom out of time", QKeySequence("Ctrl+-"), [zoom_time] { zoom_time(2); });
  add_action(menu, "Earlier", QKeySequence("Ctrl+Down"), [waterfall] { waterfall().pan_vertically(-0.5); });
  add_action(menu, "Later", QKeySequence("Ctrl+Up"), [waterfall] { waterfall().pan_vertically(0.5); });
  add_action(menu, "Back to now, or all of a file", QKeySequence("Ctrl+0"),
             [waterfall] { waterfall().change_time(&TimeView::go_home); });
  menu->addSeparator();
  menu->addAction(monitor_->box_action());
  add_action(menu, "Autoscale", Qt::Key_A,
             [this, &plots] { on_history_tab() ? void(history_->map().fit_colours()) : plots.autoscale(); });
  add_action(menu, "Reset the traces", Qt::Key_H, [this] {
    driver_.reset_traces();
  })->setToolTip("Starts max hold, the average and the persistence afresh (H)");
  menu->addSeparator();
  add_action(menu, "Hide or show the controls", Qt::Key_F9,
             [this] { side_bar_->setVisible(!side_bar_->isVisible()); });
  add_action(menu, "Full screen", Qt::Key_F11,
             [this] { setWindowState(windowState() ^ Qt::WindowFullScreen); });
  add_theme_actions(menu);
}

void MainWindow::add_theme_actions(QMenu* menu) {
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
