#pragma once

#include <QMainWindow>
#include <QTabWidget>

#include "gui/advice_bar.h"
#include "gui/banner.h"
#include "gui/controls/control_panel.h"
#include "gui/controls/marker_panel.h"
#include "gui/controls/side_bar.h"
#include "gui/hunt/hunt.h"
#include "gui/scan_driver.h"
#include "gui/status_line.h"
#include "gui/views/channels_dialog.h"
#include "gui/views/correlator_view.h"
#include "gui/views/history_view.h"

namespace mpsense {

/// Joins the controls, the scan and the views. Every change of a setting starts the scan again.
class MainWindow final : public QMainWindow {
 public:
  /// It opens smaller on a screen that has less room.
  static constexpr QSize usual_size{1366, 820};

  explicit MainWindow(Settings settings);

  /// Opens a recording, a log of spectra, or a history's file or URL.
  void open_file(const std::string& path);
  /// Starts the scan, or starts it again.
  void restart(bool from_start = false);
  void set_theme(Theme theme);
  void show_view(int tab) { tabs_->setCurrentIndex(tab); }
  void set_loops(bool on) { monitor_->loop().setChecked(on); }

  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] Theme theme() const { return theme_; }
  [[nodiscard]] Session::Phase phase() const { return driver_.phase(); }
  [[nodiscard]] bool reads_recording() const { return driver_.reads_recording(); }
  [[nodiscard]] Monitor& monitor() { return *monitor_; }
  [[nodiscard]] HistoryView& history() { return *history_; }

 private:
  void add_file_menu();
  void add_export_actions(QMenu* menu);
  void add_view_menu();
  void add_theme_actions(QMenu* menu);
  void add_side_bar();
  void connect_scan();
  void connect_channels();
  void connect_hunt();
  QAction* add_action(QMenu* menu, const QString& text, const QKeySequence& keys,
                      const std::function<void()>& act);
  /// Asks for a file without stopping the window, and shows any failure of `use`.
  void choose_file(const QString& title, const QString& filter, const QString& suffix,
                   const std::function<void(const QString&)>& use);
  /// Starts or stops writing the file that `path` holds.
  void toggle_output(QAction* action, std::string& path, const QString& filter, const QString& suffix);
  void export_plots(const QString& path);
  void calibrate_levels();
  void tune(double hz);
  void show_state();
  [[nodiscard]] bool on_history_tab() const { return tabs_->currentWidget() == history_; }
  void dragEnterEvent(QDragEnterEvent* event) override;
  void dropEvent(QDropEvent* event) override;

  Settings settings_;
  Theme theme_ = Theme::system;
  std::string followed_log_;

  QAction* open_;
  QAction* run_;
  QAction* stop_;
  QAction* record_;
  QAction* find_channels_;
  Monitor* monitor_;
  CorrelatorView* correlator_;
  HistoryView* history_;
  QTabWidget* tabs_;
  Banner* banner_;
  AdviceBar* advice_;
  StatusLine* status_;
  ControlPanel* controls_;
  MarkerPanel* markers_ = nullptr;
  SideBar* side_bar_ = nullptr;
  ChannelsDialog* channels_ = nullptr;
  ScanDriver driver_;
  Hunt hunt_;
};

}  // namespace mpsense
