#include "gui/chart_plot.h"

#include <qwt_plot_curve.h>
#include <qwt_plot_legenditem.h>
#include <qwt_scale_engine.h>
#include <qwt_text.h>

namespace mpsense {

ChartPlot::ChartPlot() {
  auto* legend = new QwtPlotLegendItem;
  legend->setAlignmentInCanvas(Qt::AlignRight | Qt::AlignBottom);
  legend->setFont(font());
  legend->setMaxColumns(5);
  legend->attach(this);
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
  auto* legend = static_cast<QwtPlotLegendItem*>(itemList(QwtPlotItem::Rtti_PlotLegend).at(0));
  legend->setTextPen(ink.text);
  legend->setBackgroundBrush(faded(ink.paper, 200));
  legend->setBorderPen(Qt::NoPen);
  legend->setVisible(chart_.series.size() > 1);
  const std::array colours{ink.average, ink.occupied, ink.hole, ink.baseline, ink.max_hold};
  for (size_t i = 0; i < chart_.series.size(); ++i) {
    const Series& series = chart_.series[i];
    const bool dots = series.style == Series::Style::dots;
    auto* curve = new QwtPlotCurve(qstring(series.name));
    curve->setStyle(dots ? QwtPlotCurve::Dots : QwtPlotCurve::Lines);
    curve->setPen(colours.at(i % colours.size()), dots ? 2.5 : (series.x.size() > 250 ? 0 : 1.6));
    curve->setRenderHint(QwtPlotItem::RenderAntialiased);
    curve->setSamples(series.x.data(), series.y.data(), int(series.x.size()));
    curve->attach(this);
  }
  if (!chart_.square) return;
  const double aspect = double(canvas()->width()) / std::max(1, canvas()->height());
  setAxisScale(xBottom, -1.6 * aspect, 1.6 * aspect);
  setAxisScale(yLeft, -1.6, 1.6);
}

}  // namespace mpsense
