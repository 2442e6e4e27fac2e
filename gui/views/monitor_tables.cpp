#include "gui/views/monitor_tables.h"

namespace mpsense {

MonitorTables::MonitorTables()
    : signals_(make_signal_table()),
      emitters_(make_emitter_table("emitters")),
      alerts_(make_alert_table()),
      holes_(make_hole_table("holes")),
      verdicts_(make_verdict_table()) {
  setObjectName("tables");
  busy_side_ = add_side("busy-tables", {{signals_, "Signals"}, {emitters_, "Emitters"}, {alerts_, "Alerts"}});
  add_side("free-tables", {{holes_, "Holes"}, {verdicts_, "Channels"}});
  verdicts_->set_placeholder(
      "Choose a plan under Channels on the Scan page, to have a verdict on each of its channels.");
  setSizes({5000, 5000});
}

QTabWidget* MonitorTables::add_side(const QString& name,
                                    std::initializer_list<std::pair<BandTable*, QString>> tables) {
  auto* side = new QTabWidget;
  side->setObjectName(name);
  side->setDocumentMode(true);
  for (const auto& [table, title] : tables) {
    side->addTab(table, title);
    table->on_selection = [this, chosen = table] {
      for (BandTable* other : {signals_, emitters_, alerts_, holes_, verdicts_}) {
        if (other != chosen && chosen->selected()) other->clearSelection();
      }
      on_selection();
    };
    connect(table, &QTableView::clicked, this, [this, chosen = table] {
      if (const auto band = chosen->selected(); band && on_click) on_click(band->center_hz());
    });
  }
  addWidget(side);
  return side;
}

std::optional<Band> MonitorTables::selected() const {
  for (const BandTable* table : {signals_, emitters_, alerts_, holes_, verdicts_}) {
    if (table->selected()) return table->selected();
  }
  return {};
}

void MonitorTables::begin(const Presentation& presentation, ChannelPlan channels) {
  presentation_ = presentation;
  channels_ = std::move(channels);
  for (BandTable* table : {signals_, holes_, verdicts_}) table->set_rows({});
}

void MonitorTables::show_report(const Report& report, const std::vector<TrackedHole>& holes) {
  column_.emplace(report.span, report.bin_hz);
  const BandRows cells{*column_, presentation_};
  std::vector<BandTable::Row> rows;
  rows.reserve(report.occupied.size());
  for (const Signal& signal : report.occupied)
    rows.push_back({signals_->id_for(signal.band, rows), signal.band, cells.of(signal)});
  signals_->set_rows(std::exchange(rows, {}));
  for (const TrackedHole& hole : holes) {
    FreeStretch stretch = hole.stretch;
    stretch.label = channels_within(channels_, stretch.band);
    rows.push_back({holes_->id_for(stretch.band, rows), stretch.band, cells.of(stretch)});
  }
  holes_->set_rows(std::exchange(rows, {}));
  for (const ChannelVerdict& verdict : judge_channels(channels_, report))
    rows.push_back({rows.size(), verdict.channel.band, cells.of(verdict)});
  verdicts_->set_rows(std::move(rows));
}

void MonitorTables::begin_events(const QString& why_none, bool alerts) {
  known_.clear();
  bearings_.clear();
  raised_.clear();
  alert_count_ = 0;
  emitters_->set_rows({});
  alerts_->set_rows({});
  busy_side_->setTabText(busy_side_->indexOf(alerts_), "Alerts");
  emitters_->set_placeholder(why_none.isEmpty() ? "Nothing has transmitted yet." : why_none);
  const QString quiet = alerts ? "No alert yet. A scan first learns what is usual, which takes 30 s by default."
                               : "Tick Raise alerts on the Scan page.";
  alerts_->set_placeholder(why_none.isEmpty() ? quiet : why_none);
}

void MonitorTables::add_events(const Session::News& news) {
  for (const KnownEmitter& emitter : news.emitters) known_[emitter.id] = emitter;
  for (const Emission& emission : news.emissions) {
    if (emission.bearing && emission.emitter != 0) bearings_[emission.emitter] = *emission.bearing;
  }
  while (known_.size() > BandTable::most_rows) {
    const uint64_t oldest =
        std::ranges::min_element(known_, {}, [](const auto& entry) { return entry.second.last_utc; })->first;
    known_.erase(oldest);
    bearings_.erase(oldest);
  }
  for (const Alert& alert : news.alerts) raised_.push_front(alert);
  raised_.resize(std::min(raised_.size(), BandTable::most_rows));
  alert_count_ += news.alerts.size();
  events_changed_ = events_changed_ || !news.emitters.empty() || !news.alerts.empty();
}

void MonitorTables::show_events() {
  if (!column_ || !std::exchange(events_changed_, false)) return;
  const BandRows cells{*column_, presentation_};
  std::vector<BandTable::Row> rows;
  for (const auto& [id, emitter] : known_) {
    const auto bearing = bearings_.find(id);
    rows.push_back(
        {id, emitter.band,
         cells.of(emitter, bearing == bearings_.end() ? std::nullopt : std::optional(bearing->second))});
  }
  emitters_->set_rows(std::exchange(rows, {}));
  for (const Alert& alert : raised_)
    rows.push_back({alert_count_ - rows.size(), alert.emitter.band, cells.of(alert)});
  alerts_->set_rows(std::move(rows));
  if (alert_count_ > 0)
    busy_side_->setTabText(busy_side_->indexOf(alerts_), QString("Alerts (%1)").arg(alert_count_));
}

}  // namespace mpsense
