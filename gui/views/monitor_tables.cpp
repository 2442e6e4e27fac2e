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
  setSizes({4800, 5200});
  connect_menus();
}

void MonitorTables::connect_menus() {
  signals_->on_menu = [this](const BandTable::Row& row, QPoint place) { on_menu(row.band, 0, nullptr, place); };
  emitters_->on_menu = [this](const BandTable::Row& row, QPoint place) {
    on_menu(row.band, row.id, latest_of(row.id), place);
  };
  alerts_->on_menu = [this](const BandTable::Row& row, QPoint place) {
    if (alert_count_ - row.id >= raised_.size()) return;
    const Alert& alert = raised_[alert_count_ - row.id];
    const Emission* latest = latest_of(alert.emitter.id);
    // An alert may have come before its emission's end.
    const bool own =
        alert.emission && (latest == nullptr || (latest->id != alert.emission->id && !alert.emission->open));
    on_menu(row.band, alert.emitter.id, own ? &*alert.emission : latest, place);
  };
}

const Emission* MonitorTables::latest_of(uint64_t emitter) const {
  const auto entry = latest_.find(emitter);
  return entry == latest_.end() ? nullptr : &entry->second;
}

const Emission* MonitorTables::latest_in(Band band) const {
  const Emission* found = nullptr;
  const auto order = [](const Emission& emission) { return std::pair(emission.open, emission.utc); };
  for (const auto& [id, emission] : latest_) {
    if (band.contains(emission.center_hz) && (found == nullptr || order(emission) > order(*found)))
      found = &emission;
  }
  return found;
}

const KnownEmitter* MonitorTables::emitter(uint64_t id) const {
  const auto entry = known_.find(id);
  return entry == known_.end() ? nullptr : &entry->second;
}

std::vector<KnownEmitter> MonitorTables::emitters() const {
  std::vector<KnownEmitter> all;
  all.reserve(known_.size());
  for (const auto& [id, known] : known_) all.push_back(known);
  return all;
}

void MonitorTables::rename(uint64_t id, const std::string& name, const std::string& note) {
  if (!known_.contains(id)) return;
  known_[id].name = name;
  known_[id].note = note;
  events_changed_ = true;
  show_events();
}

void MonitorTables::withdraw_holes() {
  holes_->set_rows({});
  verdicts_->set_rows({});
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
  signals_->set_rows({});
  withdraw_holes();
  verdicts_->set_placeholder(
      channels_.empty()
          ? "Choose a plan under Channels on the Scan page, to have a verdict on each of its channels."
          : "");
}

void MonitorTables::show_report(const Report& report, const LastSeen& seen,
                                const std::vector<TrackedHole>& holes) {
  column_.emplace(report.span, report.bin_hz);
  const BandRows cells{*column_, presentation_};
  std::vector<BandTable::Row> rows;
  rows.reserve(seen.signals().size());
  for (const LastSeen::Entry& entry : seen.signals())
    rows.push_back({signals_->id_for(entry.signal.band, rows), entry.signal.band, cells.of(entry)});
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
  latest_.clear();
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
  for (const Emission& emission : news.emissions) {
    if (emission.emitter != 0) latest_[emission.emitter] = emission;
  }
  const auto forget = [this](uint64_t id) {
    known_.erase(id);
    latest_.erase(id);
  };
  for (const KnownEmitter& changed : news.emitters) {
    known_[changed.id] = changed;
    if (changed.joined_to != 0) forget(changed.id);
  }
  while (known_.size() > BandTable::most_rows)
    forget(
        std::ranges::min_element(known_, {}, [](const auto& entry) { return entry.second.last_utc; })->first);
  for (const Alert& alert : news.alerts) raised_.push_front(alert);
  raised_.resize(std::min(raised_.size(), BandTable::most_rows));
  alert_count_ += news.alerts.size();
  events_changed_ = events_changed_ || !news.emitters.empty() || !news.alerts.empty();
}

void MonitorTables::show_events() {
  if (!column_ || !std::exchange(events_changed_, false)) return;
  const BandRows cells{*column_, presentation_};
  std::vector<BandTable::Row> rows;
  for (const auto& [id, known] : known_) {
    const Emission* latest = latest_of(id);
    rows.push_back({id, known.band, cells.of(known, latest == nullptr ? std::nullopt : latest->bearing)});
  }
  emitters_->set_rows(std::exchange(rows, {}));
  for (const Alert& alert : raised_)
    rows.push_back({alert_count_ - rows.size(), alert.emitter.band, cells.of(alert)});
  alerts_->set_rows(std::move(rows));
  if (alert_count_ > 0)
    busy_side_->setTabText(busy_side_->indexOf(alerts_), QString("Alerts (%1)").arg(alert_count_));
}

}  // namespace mpsense
