#pragma once

#include <QMainWindow>
#include <QTabWidget>

#include "app/session.h"
#include "gui/control_panel.h"
#include "gui/history_view.h"
#include "gui/monitor.h"
#include "gui/status_line.h"

namespace mpsense {

/// Joins the controls, a session and the views. Every change of a setting starts the scan again.
class MainWindow final : public QMainWindow {
 public:
  explicit MainWindow(Settings settings);

  /// Opens a recording, a log of spectra or a history.
  void open_file(const std::string& path);
  /// Starts the scan, or starts it again.
  void restart();
  void set_theme(Theme theme);
  void show_view(int tab) { tabs_->setCurrentIndex(tab); }
  void set_loops(bool on) { controls_->set_loops(on); }

  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] Theme theme() const { return theme_; }
  [[nodiscard]] Session::Phase phase() const { return phase_; }
  [[nodiscard]] Monitor& monitor() { return *monitor_; }

 private:
  void add_file_menu(QAction* open);
  void add_view_menu();
  QAction* add_action(QMenu* menu, const QString& text, const QKeySequence& keys,
                      const std::function<void()>& act);
  /// Asks for a file without stopping the window, and shows any failure of `use`.
  void choose_file(const QString& title, const QString& filter, const QString& suffix,
                   const std::function<void(const QString&)>& use);
  void ask_for_facts(const std::string& question);
  void set_running(bool running);
  /// Starts or stops writing the file that `path` holds.
  void toggle_output(QAction* action, std::string& path, const QString& filter, const QString& suffix);
  void show_news();
  void show_phase(const Session::News& news);
  void say(const std::string& message);
  void dragEnterEvent(QDragEnterEvent* event) override;
  void dropEvent(QDropEvent* event) override;

  Settings settings_;
  Session session_;
  Session::Phase phase_ = Session::Phase::idle;
  StreamInfo info_;
  Theme theme_ = Theme::system;
  double start_s_ = 0;  ///< In a recording.
  double position_s_ = 0;
  std::string fault_;
  std::string message_;
  double message_until_s_ = 0;

  QAction* run_;
  QAction* record_;
  QLabel* banner_;
  Monitor* monitor_;
  HistoryView* history_;
  QTabWidget* tabs_;
  StatusLine* status_;
  ControlPanel* controls_;
};

}  // namespace mpsense
