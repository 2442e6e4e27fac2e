#include "gui/views/match_view.h"

#include <fmt/format.h>
#include <QGridLayout>
#include <QTimer>

namespace mpsense {
namespace {

/// Nobody reads a plot or a table that changes more often.
constexpr int matches_every_ms = 250;

double peak_of(const std::optional<LagCurve>& curve) {
  return curve && !curve->output_db.empty()
             ? std::max<double>(std::ranges::max(curve->output_db), curve->threshold_db)
             : 0;
}

Chart lag_chart(const std::optional<LagCurve>& curve, const std::string& title, const std::string& output) {
  Chart chart{.title = title + ": none yet", .x_label = "Lag (ms)", .y_label = output + " over its noise (dB)"};
  if (!curve || curve->output_db.empty()) return chart;
  const bool brief = std::abs(curve->first_lag_s) < 1e-3;
  const double per_second = brief ? 1e6 : 1e3;
  if (brief) chart.x_label = "Lag (µs)";
  chart.title =
      fmt::format("{}: {}, {:.1f} dB", title, curve->template_name, std::ranges::max(curve->output_db));
  chart.series = {{output}, {"Threshold"}};
  for (size_t i = 0; i < curve->output_db.size(); ++i)
    chart.series[0].add(per_second * (curve->first_lag_s + double(i) * curve->step_s), curve->output_db[i]);
  for (const double lag : {chart.series[0].x.front(), chart.series[0].x.back()})
    chart.series[1].add(lag, curve->threshold_db);
  return chart;
}

}  // namespace

MatchView::MatchView() : found_plot_(new ChartPlot), missed_plot_(new ChartPlot), table_(make_match_table()) {
  found_plot_->setObjectName("lags-found");
  missed_plot_->setObjectName("lags-missed");
  table_->set_placeholder("No match yet.");
  auto* grid = new QGridLayout(this);
  grid->setContentsMargins(0, 0, 0, 0);
  grid->addWidget(found_plot_, 0, 0);
  grid->addWidget(missed_plot_, 0, 1);
  grid->addWidget(table_, 1, 0, 1, 2);
  grid->setRowStretch(0, 2);
  grid->setRowStretch(1, 1);
  for (QWidget* part : std::array<QWidget*, 3>{found_plot_, missed_plot_, table_})
    part->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
  auto* timer = new QTimer(this);
  connect(timer, &QTimer::timeout, this, [this] {
    if (isVisible() && changed_) showEvent(nullptr);
  });
  timer->start(matches_every_ms);
}

void MatchView::begin(const Presentation& presentation, std::string output) {
  presentation_ = presentation;
  output_ = std::move(output);
  found_ = missed_ = std::nullopt;
  matches_.clear();
  count_ = 0;
  changed_ = true;
}

void MatchView::add(const std::vector<TemplateMatch>& matches) {
  for (const TemplateMatch& match : matches) matches_.push_front(match);
  matches_.resize(std::min(matches_.size(), BandTable::most_rows));
  count_ += matches.size();
  changed_ = changed_ || !matches.empty();
}

void MatchView::add(const std::vector<LagCurve>& curves) {
  for (const LagCurve& curve : curves) (curve.matched ? found_ : missed_) = curve;
  changed_ = changed_ || !curves.empty();
}

void MatchView::showEvent(QShowEvent* /*event*/) {
  changed_ = false;
  show_curves();
  show_matches();
}

void MatchView::show_curves() {
  constexpr double foot_db = -10;
  constexpr double least_top_db = 20;
  const double top_db = 10 * std::ceil(std::max({least_top_db, peak_of(found_), peak_of(missed_)}) / 10 + 0.1);
  for (ChartPlot* plot : {found_plot_, missed_plot_}) plot->setAxisScale(QwtPlot::yLeft, foot_db, top_db);
  found_plot_->set_chart(lag_chart(found_, "Last match", output_));
  missed_plot_->set_chart(lag_chart(missed_, "Best peak without one", output_));
}

void MatchView::show_matches() {
  constexpr double step_hz = 100;
  std::vector<BandTable::Row> rows;
  rows.reserve(matches_.size());
  for (const TemplateMatch& match : matches_)
    rows.push_back(
        {count_ - rows.size(), match.band, BandRows{{match.band, step_hz}, presentation_}.of(match)});
  table_->set_rows(std::move(rows));
}

}  // namespace mpsense
