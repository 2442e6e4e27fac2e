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
    : listed_{RecentOccupancy::Counts::reports, new QwtPlotCurve},
      on_air_{RecentOccupancy::Counts::time_on, new QwtPlotCurve},
      unobserved_(new BandShading({}, BandShading::Look::hatched)) {
  unobserved_->attach(this);
  auto* labels = new PercentLabels;
  labels->setMinimumExtent(axisScaleDraw(yLeft)->minimumExtent());
  setAxisScaleDraw(yLeft, labels);
  labels->enableComponent(QwtAbstractScaleDraw::Backbone, false);
  set_axis_title(yLeft, "Busy");
  setAxisScale(yLeft, 0, 104, 50);
  for (Tally* tally : {&listed_, &on_air_}) {
    tally->curve->setPen(Qt::transparent);
    tally->curve->attach(this);
  }
  clear();
}

void OccupancyPlot::restyle(const Ink& ink) {
  unobserved_->set_colour(ink.unknown);
  listed_.curve->setBrush(faded(ink.occupied, 70));
  on_air_.curve->setBrush(ink.occupied);
}

void OccupancyPlot::clear() {
  for (Tally* tally : {&listed_, &on_air_}) {
    tally->recent.clear();
    for (const double period_s : periods_s) tally->recent.emplace_back(period_s, tally->counts);
  }
  set_period(period_);
}

void OccupancyPlot::add(const Report& report) {
  span_ = report.span;
  for (Tally* tally : {&listed_, &on_air_}) {
    for (RecentOccupancy& recent : tally->recent) recent.add(report);
  }
}

void OccupancyPlot::set_period(size_t number) {
  period_ = number;
  set_axis_title(xBottom,
                 qstring(fmt::format("Frequency (MHz).   Busy in the last {}: solid is time on the air, pale "
                                     "is reports with a signal.",
                                     format_seconds(periods_s.at(period_)))));
  refresh();
  canvas()->update();
}

std::vector<float> OccupancyPlot::percent(const Tally& tally, Band view, size_t columns) const {
  return peaks_by_column<float>(tally.recent.at(period_).percent(), span_, view, columns, -1);
}

std::string OccupancyPlot::describe(double hz, double /*y*/) const {
  const double half_hz = view().width_hz() / canvas()->width() / 2;
  const Band here{hz - half_hz, hz + half_hz};
  const float listed = percent(listed_, here, 1)[0];
  if (listed < 0) return ", not observed";
  return fmt::format(", busy {:.3g}% of the last {}, and in {:.0f}% of its reports",
                     percent(on_air_, here, 1)[0], format_seconds(periods_s.at(period_)), listed);
}

void OccupancyPlot::refresh() {
  for (const Tally* tally : {&listed_, &on_air_}) {
    const std::vector<float> peaks = percent(*tally, view(), columns());
    const auto hz = [&](size_t x) {
      return view().lo_hz + view().width_hz() * double(x) / double(peaks.size());
    };
    QVector<QPointF> points;
    std::vector<Band> unobserved;
    for (const auto [x, end] :
         split_runs({0, peaks.size()}, [&](size_t k) { return peaks[k] == peaks[k - 1]; })) {
      for (const size_t edge : {x, end}) points.append({hz(edge), std::max(0.F, peaks[x])});
      if (peaks[x] < 0) unobserved.push_back({hz(x), hz(end)});
    }
    tally->curve->setSamples(points);
    unobserved_->set_bands(std::move(unobserved));
  }
}

}  // namespace mpsense
