#include "gui/views/monitor.h"

#include <QBoxLayout>

#include "core/base/units.h"
#include "core/base/utc.h"
#include "gui/controls/option_form.h"

namespace mpsense {
namespace {

/// Nobody reads a waveform or a table that changes more often.
constexpr double waveform_every_s = 0.2;
constexpr double events_every_s = 0.5;

}  // namespace

Monitor::Monitor(QAction* find_channels)
    : plots_(new PlotStack),
      tables_(new MonitorTables),
      explanation_(new ExplanationView),
      waveform_(new ChartPlot),
      bearings_(new BearingPlot),
      headline_(new Headline),
      alert_(new QToolButton),
      box_action_(new QAction("Draw a box", this)),
      seek_bar_(new SeekBar(plots_->waterfall())),
      position_(plain_label("position-text")),
      loop_(new QCheckBox("Loop")),
      transport_(make_transport()) {
  alert_->setObjectName("latest-alert");
  alert_->setStyleSheet("color: white; border-radius: 3px; padding: 3px 6px; background: " +
                        alarm_colour.name());
  alert_->hide();
  connect(alert_, &QToolButton::clicked, this, [this] {
    tables_->open_alerts();
    alert_->hide();
  });
  auto* top = new QHBoxLayout;
  top->addWidget(headline_, 1);
  top->addWidget(alert_);
  top->addWidget(button_for(box_action_));
  top->addWidget(button_for(find_channels));
  top->setSpacing(6);

  tables_->addWidget(explanation_);
  tables_->on_selection = [this] { show_selection(); };
  tables_->on_click = plots_->on_point = [this](double hz) { explain_frequency(hz); };
  waveform_->setObjectName("waveform");
  waveform_->hide();
  auto* pictures = new QSplitter;
  pictures->addWidget(plots_);
  pictures->addWidget(waveform_);
  pictures->addWidget(bearings_);
  pictures->setSizes({7000, 3000, 1800});
  auto* upper = new QWidget;
  auto* stack = new QVBoxLayout(upper);
  stack->setContentsMargins(0, 0, 0, 0);
  stack->setSpacing(2);
  stack->addWidget(pictures, 1);
  stack->addWidget(transport_);
  auto* panes = new QSplitter(Qt::Vertical);
  panes->setObjectName("panes");
  panes->addWidget(upper);
  panes->addWidget(tables_);
  panes->setSizes({7500, 2500});

  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(6, 4, 6, 0);
  layout->setSpacing(0);
  layout->addLayout(top);
  layout->addWidget(panes, 1);
  veil_ = new Veil(this, panes);
  connect_menus();
}

void Monitor::add_strip(QWidget* strip) {
  static_cast<QVBoxLayout*>(layout())->insertWidget(1, strip);
}

QWidget* Monitor::make_transport() {
  loop_->setObjectName("loop");
  position_->setMinimumWidth(fontMetrics().horizontalAdvance("888.88 of 888.88 s"));
  position_->setAlignment(Qt::AlignCenter);
  auto* row = new QWidget;
  auto* layout = new QHBoxLayout(row);
  layout->setContentsMargins(0, 0, 0, 0);
  layout->addWidget(seek_bar_, 1);
  layout->addWidget(position_);
  layout->addWidget(loop_);
  row->hide();
  return row;
}

void Monitor::begin(const HoleRules& rules, const Presentation& presentation, const ChannelPlan& channels) {
  HoleRules at_once = rules;
  at_once.min_duration_s = 0;
  tracker_ = HoleTracker(at_once);
  report_.reset();
  seen_ = {};
  offer_.reset();
  held_ = false;
  tables_->begin(presentation, channels);
  plots_->begin(presentation);
  plots_->spectrum().set_mask({});
  plots_->spectrum().plan().set_channels(channels);
  stale_.clear();
  show_headline();
  show_selection();
}

void Monitor::show_past(const Session::News& news) {
  plots_->waterfall().add(news.rows, news.emissions);
  tables_->add_events(news);
  if (news.opened) alert_->hide();
  if (!news.alerts.empty()) show_alert(news.alerts.back());
}

void Monitor::show_alert(const Alert& alert) {
  constexpr int most_letters = 16;
  const KnownEmitter& emitter = alert.emitter;
  const QString who = qstring(emitter.name.empty() ? format_hz(emitter.center_hz, 5) : emitter.name);
  alert_->setText(verbatim(qstring(alert_name(alert.kind)) + ": " + who.left(most_letters)));
  alert_->setToolTip(qstring("The latest alert, at " + clock_text(alert.utc) + ". Click to see them all."));
  alert_->show();
}

void Monitor::show_news(Session::News& news, bool blind) {
  for (Report& report : news.reports) {
    tracker_.add(report);
    seen_.add(report);
    plots_->occupancy().add(report);
    report_ = std::move(report);
  }
  if (held_) return;
  const auto band_of = [](const std::optional<Session::Offer>& offer) {
    return offer ? offer->band : std::nullopt;
  };
  if (band_of(std::exchange(offer_, news.offer)) != band_of(news.offer)) show_headline();
  if (news.spectrum) {
    show_waveform(*news.spectrum);
    plots_->show_spectrum(std::move(*news.spectrum));
  } else if (blind && !plots_->spectrum().spectrum().live.empty()) {
    plots_->spectrum().set_spectrum({});
  }
  if (!news.reports.empty()) show_report();
  if (steady_seconds() > next_events_s_ || news.phase == Session::Phase::finished) {
    next_events_s_ = steady_seconds() + events_every_s;
    tables_->show_events();
  }
}

void Monitor::set_held(bool held) {
  held_ = held;
  held_utc_ = plots_->waterfall().present_utc();
  if (!plots_->waterfall().time().whole())
    plots_->waterfall().change_time(held ? &TimeView::hold : &TimeView::go_home);
  if (!held && report_) show_report();
}

void Monitor::mark_stale(const std::string& why) {
  if (std::exchange(stale_, why) != why) show_headline();
}

void Monitor::mark_lost(const std::string& why) {
  const bool was_lost = !veil_->reason().isEmpty();
  veil_->set_reason(why);
  if (why.empty() == !was_lost) return;
  if (!why.empty()) {
    // Nobody watches meanwhile, so no hole carries on.
    static_cast<void>(tracker_.finish());
    tables_->withdraw_holes();
  }
  show_headline();
}

void Monitor::show_position(std::optional<double> utc) {
  transport_->setVisible(utc.has_value());
  plots_->waterfall().set_playhead(utc);
  const Period all = plots_->waterfall().time().extent();
  if (!utc || all.length_s <= 0) return;
  const double position_s = std::max(0.0, *utc - all.begin_utc());
  seek_bar_->show_position(position_s / all.length_s);
  position_->setText(qstring(fmt::format("{:.2f} of {:.2f} s", position_s, all.length_s)));
}

void Monitor::show_waveform(const Spectrum& spectrum) {
  constexpr size_t most_samples = 40;
  waveform_->setVisible(!spectrum.waveform.empty());
  if (spectrum.waveform.empty() || steady_seconds() < next_waveform_s_) return;
  next_waveform_s_ = steady_seconds() + waveform_every_s;
  Chart chart{"",    "Compressive recovery",   "Sample, from the frame's middle", "", false,
              false, {{"True"}, {"Recovered"}}};
  if (const Effort effort = report_ ? report_->effort : Effort(); effort.compressive) {
    chart.title += fmt::format("\n{:.0f}% fewer correlations\nresidual {:.3g}%",
                               100 - 100 * double(effort.correlations) / double(effort.sweep_correlations),
                               100 * effort.residual);
  }
  const size_t first = spectrum.waveform.size() / 2;
  for (size_t i = 0; i < std::min(most_samples, first); ++i) {
    chart.series[0].add(double(i), spectrum.waveform[first + i]);
    chart.series[1].add(double(i), spectrum.recovered_waveform[first + i]);
  }
  waveform_->set_chart(std::move(chart));
}

void Monitor::show_report() {
  plots_->show_report(*report_);
  tables_->show_report(*report_, seen_,
                       veil_->reason().isEmpty() ? tracker_.holes() : std::vector<TrackedHole>());
  explanation_->show_report(*report_, plots_->spectrum().presentation());
  next_waveform_s_ = 0;
  show_waveform(plots_->spectrum().spectrum());
  show_headline();
  show_selection();
}

void Monitor::explain_frequency(double hz) {
  if (!report_) return;
  const bool opens = explanation_->isHidden();
  explanation_->choose(hz);
  if (opens) tables_->setSizes({3000, 3000, 4000});
  explanation_->show_report(*report_, plots_->spectrum().presentation());
}

void Monitor::show_headline() {
  if (!veil_->reason().isEmpty()) {
    headline_->setText(qstring(stale_ + ". No hole is offered"));
    headline_->setToolTip({});
    return;
  }
  headline_->show_facts({report_ ? &*report_ : nullptr, tracker_.holes(), tables_->emitters(), offer_,
                         plots_->spectrum().presentation(), stale_});
}

void Monitor::show_selection() {
  const std::optional<Band> selected = tables_->selected();
  plots_->select(selected);
  std::vector<BearingPlot::Ray> rays;
  for (const Signal& signal : report_ ? std::span(report_->occupied) : std::span<Signal>()) {
    if (signal.bearing)
      rays.push_back({signal.bearing->degrees, signal.snr_db, format_hz(signal.center_hz, 6),
                      selected && selected->contains(signal.center_hz)});
  }
  bearings_->set_rays(std::move(rays));
}

}  // namespace mpsense
