#pragma once

#include <QCheckBox>

#include "gui/controls/seek_bar.h"
#include "gui/hunt/target.h"
#include "gui/plots/bearing_plot.h"
#include "gui/plots/chart_plot.h"
#include "gui/plots/plot_stack.h"
#include "gui/views/explanation_view.h"
#include "gui/views/headline.h"
#include "gui/views/monitor_tables.h"
#include "gui/views/veil.h"

namespace mpsense {

/// The live view: the best hole, the plots and the tables.
class Monitor final : public QWidget {
 public:
  /// `find_channels` becomes a button.
  explicit Monitor(QAction* find_channels);

  /// Asks for a menu about something, at a place on the screen.
  std::function<void(const Target&, QPoint place)> on_menu;
  /// The view has stopped for a box to be drawn, or goes on after end_box().
  std::function<void(bool drawing)> on_boxing;

  /// Puts a strip between the headline and the plots.
  void add_strip(QWidget* strip);
  /// Takes away a box that was drawn.
  void end_box();
  [[nodiscard]] QAction* box_action() { return box_action_; }

  /// Forgets the holes, since nobody watched between two scans.
  void begin(const HoleRules& rules, const Presentation& presentation, const ChannelPlan& channels);
  /// Takes a scan's spectrum and reports. With `blind`, nothing is being received.
  void show_news(Session::News& news, bool blind);
  /// Takes what fills the waterfall and the lists of emitters and alerts.
  void show_past(const Session::News& news);
  /// While it is held, the view stands still and goes on counting.
  void set_held(bool held);
  /// Says that what is shown is no longer current, or with an empty text that it is.
  void mark_stale(const std::string& why);
  /// The same for a source that should be live: all turns grey, and no hole is shown.
  void mark_lost(const std::string& why);
  /// Shows a recording's timeline, with the playhead at a moment of it; or hides it.
  void show_position(std::optional<double> utc);

  [[nodiscard]] PlotStack& plots() { return *plots_; }
  [[nodiscard]] MonitorTables& tables() { return *tables_; }
  [[nodiscard]] SeekBar& seek_bar() { return *seek_bar_; }
  [[nodiscard]] QCheckBox& loop() { return *loop_; }

 private:
  [[nodiscard]] QWidget* make_transport();
  void connect_menus();
  /// `utc` is the moment that was pointed at, if any.
  void ask_about(Band band, uint64_t emitter, const Emission* emission, std::optional<double> utc,
                 QPoint place);
  void show_alert(const Alert& alert);
  void show_waveform(const Spectrum& spectrum);
  void show_report();
  void show_headline();
  void show_selection();
  void explain_frequency(double hz);

  PlotStack* plots_;
  MonitorTables* tables_;
  ExplanationView* explanation_;
  ChartPlot* waveform_;
  BearingPlot* bearings_;
  Headline* headline_;
  QToolButton* alert_;
  QAction* box_action_;
  Veil* veil_ = nullptr;
  SeekBar* seek_bar_;
  QLabel* position_;
  QCheckBox* loop_;
  QWidget* transport_;
  HoleTracker tracker_{{}};
  std::optional<Report> report_;  ///< The latest.
  LastSeen seen_;
  std::optional<Session::Offer> offer_;
  std::string stale_;
  bool held_ = false;
  double held_utc_ = 0;
  bool boxing_ = false;
  bool was_home_ = false;  ///< The waterfall, before the box.
  double next_waveform_s_ = 0;
  double next_events_s_ = 0;
};

}  // namespace mpsense
