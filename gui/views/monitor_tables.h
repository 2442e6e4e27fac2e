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
  /// A row was clicked with the right button. `emission` is the one that it stands for, if any.
  std::function<void(Band band, uint64_t emitter, const Emission* emission, QPoint place)> on_menu;

  /// For a new scan.
  void begin(const Presentation& presentation, ChannelPlan channels);
  void show_report(const Report& report, const LastSeen& seen, const std::vector<TrackedHole>& holes);
  /// Empties the lists of what is free.
  void withdraw_holes();

  /// Forgets the emitters and the alerts. `why_none` is empty when the scan looks for them.
  void begin_events(const QString& why_none, bool alerts);
  /// Takes the emitters and the alerts. They show at the next show_events().
  void add_events(const Session::News& news);
  void show_events();

  [[nodiscard]] std::optional<Band> selected() const;
  [[nodiscard]] std::vector<KnownEmitter> emitters() const;
  /// Null when it is not listed.
  [[nodiscard]] const KnownEmitter* emitter(uint64_t id) const;
  /// The last emission that was centred in a band, or null.
  [[nodiscard]] const Emission* latest_in(Band band) const;
  /// Shows a name before the scan has told of it, which a scan that has ended never does.
  void rename(uint64_t id, const std::string& name, const std::string& note);
  void open_alerts() { busy_side_->setCurrentWidget(alerts_); }

 private:
  void connect_menus();
  [[nodiscard]] const Emission* latest_of(uint64_t emitter) const;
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
  std::map<uint64_t, Emission> latest_;  ///< Of each emitter.
  std::deque<Alert> raised_;
  uint64_t alert_count_ = 0;
  bool events_changed_ = false;
};

}  // namespace mpsense
