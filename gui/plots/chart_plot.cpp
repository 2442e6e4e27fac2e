#include "gui/plots/chart_plot.h"

#include <qwt_legend.h>
#include <qwt_plot_curve.h>
#include <qwt_scale_engine.h>
#include <qwt_text.h>

namespace mpsense {

ChartPlot::ChartPlot() {
  insertLegend(new QwtLegend, BottomLegend);
  axisScaleEngine(xBottom)->setAttribute(QwtScaleEngine::Floating);
  setContentsMargins(4, 4, 12, 4);
}

void ChartPlot::set_chart(Chart chart) {
  chart_ = std::move(chart);
  QwtText heading(qstring(chart_.title), QwtText::PlainText);
  QFont bold = font();
  bold.setBold(true);
  bold.setPointSizeF(bold.pointSizeF());  // or the title's own size would win
  heading.setFont(bold);
  setTitle(heading);
  set_axis_title(xBottom, qstring(chart_.x_label));
  set_axis_title(yLeft, qstring(chart_.y_label));
  restyle(ink_for(palette()));
  replot();
}

void ChartPlot::restyle(const Ink& ink) {
  detachItems(QwtPlotItem::Rtti_PlotCurve);

  const std::array colours{ink.average, ink.occupied, ink.hole, ink.baseline, ink.max_hold};
  for (size_t i = 0; i < chart_.series.size(); ++i) {
    const Series& series = chart_.series[i];
    const bool dots = series.style == Series::Style::dots;
    auto* curve = new QwtPlotCurve(qstring(series.name));
    curve->setItemAttribute(QwtPlotItem::Legend, chart_.series.size() > 1);
    curve->setStyle(dots ? QwtPlotCurve::Dots : QwtPlotCurve::Lines);
    curve->setPen(colours.at(i % colours.size()), dots ? 2.5 : (series.x.size() > 250 ? 0 : 1.6));
    curve->setRenderHint(QwtPlotItem::RenderAntialiased);
    curve->setSamples(series.x.data(), series.y.data(), int(series.x.size()));
    curve->attach(this);
  }
  keep_square();
}

void ChartPlot::resizeEvent(QResizeEvent* event) {
  ThemedPlot::resizeEvent(event);
  keep_square();
  if (chart_.square) replot();
}

void ChartPlot::keep_square() {
  if (!chart_.square) return;
  const double aspect = double(canvas()->width()) / std::max(1, canvas()->height());
  setAxisScale(xBottom, -1.6 * aspect, 1.6 * aspect);
  setAxisScale(yLeft, -1.6, 1.6);
}

}  // namespace mpsense
