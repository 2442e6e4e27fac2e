#include "gui/occupancy_plot.h"

#include <QBrush>

namespace mpsense {

OccupancyPlot::OccupancyPlot() : curve_(new QwtPlotCurve) {
  set_axis_title(yLeft, "Busy (%)");
  setAxisScale(yLeft, 0, 104, 50);
  curve_->attach(this);
  clear();
}

void OccupancyPlot::restyle(const Ink& ink) {
  curve_->setPen(ink.occupied, 0);
  curve_->setBrush(faded(ink.occupied, 150));
}

void OccupancyPlot::clear() {
  recent_ = std::vector<RecentOccupancy>(periods_s.begin(), periods_s.end());
  set_period(period_);
}

void OccupancyPlot::add(const Report& report) {
  span_ = report.span;
  for (RecentOccupancy& recent : recent_) recent.add(report);
  set_period(period_);
}

void OccupancyPlot::set_period(size_t number) {
  period_ = number;
  refresh();
  canvas()->update();
}

void OccupancyPlot::refresh() {
  const std::vector<float> peaks =
      peaks_by_column<float>(recent_.at(period_).percent(), span_, view(), columns(), 0);
  QVector<QPointF> points;
  for (size_t x = 0; x < peaks.size(); ++x) {
    for (const size_t edge : {x, x + 1})
      points.append(
          {view().lo_hz + view().width_hz() * double(edge) / double(peaks.size()), std::max(0.F, peaks[x])});
    if (x > 0 && peaks[x] == peaks[x - 1]) points.remove(points.size() - 3, 2);
  }
  curve_->setSamples(points);
}

}  // namespace mpsense
