#include "gui/plots/occupancy_plot.h"

#include <fmt/format.h>
#include <qwt_scale_draw.h>
#include <qwt_text.h>
#include <QBrush>

#include "core/base/units.h"
#include "core/dsp/runs.h"

namespace mpsense {
namespace {

class PercentLabels final : public QwtScaleDraw {
 public:
  [[nodiscard]] QwtText label(double percent) const override { return QString("%1%").arg(percent); }
};

}  // namespace

OccupancyPlot::OccupancyPlot()
    : curve_(new QwtPlotCurve), unobserved_(new BandShading({}, BandShading::Look::hatched)) {
  unobserved_->attach(this);
  auto* labels = new PercentLabels;
  labels->setMinimumExtent(axisScaleDraw(yLeft)->minimumExtent());
  setAxisScaleDraw(yLeft, labels);
  labels->enableComponent(QwtAbstractScaleDraw::Backbone, false);
  set_axis_title(yLeft, "Busy");
  setAxisScale(yLeft, 0, 104, 50);
  curve_->attach(this);
  clear();
}

void OccupancyPlot::restyle(const Ink& ink) {
  curve_->setPen(Qt::transparent);
  unobserved_->set_colour(ink.unknown);
  curve_->setBrush(ink.occupied);
}

void OccupancyPlot::clear() {
  recent_ = std::vector<RecentOccupancy>(periods_s.begin(), periods_s.end());
  set_period(period_);
}

void OccupancyPlot::add(const Report& report) {
  span_ = report.span;
  for (RecentOccupancy& recent : recent_) recent.add(report);
}

void OccupancyPlot::set_period(size_t number) {
  period_ = number;
  refresh();
  canvas()->update();
}

std::string OccupancyPlot::describe(double hz, double /*y*/) const {
  const double half_hz = view().width_hz() / canvas()->width() / 2;
  const float percent =
      peaks_by_column<float>(recent_.at(period_).percent(), span_, {hz - half_hz, hz + half_hz}, 1, -1)[0];
  if (percent < 0) return ", not observed";
  return fmt::format(", busy {:.0f}% of the last {}", percent, format_seconds(periods_s.at(period_)));
}

void OccupancyPlot::refresh() {
  const std::vector<float> peaks =
      peaks_by_column<float>(recent_.at(period_).percent(), span_, view(), columns(), -1);
  const auto hz = [&](size_t x) { return view().lo_hz + view().width_hz() * double(x) / double(peaks.size()); };
  QVector<QPointF> points;
  std::vector<Band> unobserved;
  for (const auto [x, end] :
       split_runs({0, peaks.size()}, [&](size_t k) { return peaks[k] == peaks[k - 1]; })) {
    for (const size_t edge : {x, end}) points.append({hz(edge), std::max(0.F, peaks[x])});
    if (peaks[x] < 0) unobserved.push_back({hz(x), hz(end)});
  }
  curve_->setSamples(points);
  unobserved_->set_bands(std::move(unobserved));
}

}  // namespace mpsense
