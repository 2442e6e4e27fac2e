#pragma once

#include <QSplitter>
#include <QTabWidget>
#include <deque>

#include "app/service/session.h"
#include "gui/views/band_rows.h"

namespace mpsense {

/// What transmits, on the left, and what is free, on the right.
class MonitorTables final : public QSplitter {
 public:
  MonitorTables();

  std::function<void()> on_selection;
  /// Is told the middle of a row that was clicked.
  std::function<void(double hz)> on_click;

  /// For a new scan.
  void begin(const Presentation& presentation, ChannelPlan channels);
  void show_report(const Report& report, const std::vector<TrackedHole>& holes);

  /// Forgets the emitters and the alerts. `why_none` is empty when the scan looks for them.
  void begin_events(const QString& why_none, bool alerts);
  /// Takes the emitters and the alerts. They show at the next show_events().
  void add_events(const Session::News& news);
  void show_events();

  [[nodiscard]] std::optional<Band> selected() const;

 private:
  QTabWidget* add_side(const QString& name, std::initializer_list<std::pair<BandTable*, QString>> tables);

  BandTable* signals_;
  BandTable* emitters_;
  BandTable* alerts_;
  BandTable* holes_;
  BandTable* verdicts_;
  QTabWidget* busy_side_ = nullptr;
  Presentation presentation_;
  ChannelPlan channels_;
  std::optional<FrequencyColumn> column_;
  std::map<uint64_t, KnownEmitter> known_;
  std::map<uint64_t, Bearing> bearings_;  ///< Of each emitter's latest emission.
  std::deque<Alert> raised_;
  uint64_t alert_count_ = 0;
  bool events_changed_ = false;
};

}  // namespace mpsense
