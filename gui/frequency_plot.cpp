#include "gui/frequency_plot.h"

#include <qwt_plot_canvas.h>
#include <qwt_plot_layout.h>
#include <qwt_scale_draw.h>
#include <qwt_scale_map.h>
#include <qwt_scale_widget.h>
#include <qwt_text.h>
#include <QMouseEvent>

namespace mpsense {
namespace {

class MegahertzLabels final : public QwtScaleDraw {
 public:
  [[nodiscard]] QwtText label(double hz) const override { return QString::number(hz / 1e6, 'g', 12); }
};

}  // namespace

Band view_within(Band view, Band span) {
  const double width = std::clamp(view.width_hz(), span.width_hz() / 10000, span.width_hz());
  const double lo = std::max(span.lo_hz, std::min(view.center_hz() - width / 2, span.hi_hz - width));
  return {lo, lo + width};
}

ThemedPlot::ThemedPlot() : grid_(new QwtPlotGrid) {
  auto* area = new QwtPlotCanvas;
  area->setFrameStyle(QFrame::NoFrame);
  area->setPaintAttribute(QwtPlotCanvas::BackingStore, false);
  setCanvas(area);
  plotLayout()->setAlignCanvasToScales(true);
  for (int axis = 0; axis < axisCnt; ++axis) {
    setAxisFont(axis, font());
    axisWidget(axis)->setMargin(0);
    axisScaleDraw(axis)->enableComponent(QwtAbstractScaleDraw::Backbone, false);
    setAxisMaxMinor(axis, 0);
  }
  grid_->setZ(1);
  grid_->attach(this);
  setMinimumSize(200, 70);
}

void ThemedPlot::set_axis_title(int axis, const QString& title) {
  QwtText text(title, QwtText::PlainText);
  text.setFont(font());
  setAxisTitle(axis, text);
}

void ThemedPlot::follow_palette() {
  const Ink ink = ink_for(palette());
  setCanvasBackground(ink.paper);
  grid_->setPen(ink.grid, 0);
  restyle(ink);
  replot();
}

void ThemedPlot::changeEvent(QEvent* event) {
  if (event->type() == QEvent::PaletteChange && isVisible()) follow_palette();
  QwtPlot::changeEvent(event);
}

void ThemedPlot::showEvent(QShowEvent* /*event*/) {
  follow_palette();
}

FrequencyPlot::FrequencyPlot() {
  setAxisScaleDraw(xBottom, new MegahertzLabels);
  axisScaleDraw(xBottom)->enableComponent(QwtAbstractScaleDraw::Backbone, false);
  set_axis_title(xBottom, "Frequency (MHz)");
  setAxisMaxMajor(xBottom, 10);
  axisScaleDraw(yLeft)->setMinimumExtent(fontMetrics().horizontalAdvance("-888") + 16);
  canvas()->setMouseTracking(true);
}

void FrequencyPlot::set_view(Band view) {
  view_ = view;
  setAxisScale(xBottom, view.lo_hz, view.hi_hz);
  refresh();
  replot();
}

size_t FrequencyPlot::columns() const {
  return size_t(std::max(16.0, canvas()->width() * devicePixelRatioF()));
}

bool FrequencyPlot::eventFilter(QObject* object, QEvent* event) {
  if (object == canvas() && event->type() == QEvent::Resize) refresh();
  if (object != canvas() || !event->isSinglePointEvent() || !on_view)
    return QwtPlot::eventFilter(object, event);
  const auto& pointer = *static_cast<QSinglePointEvent*>(event);
  const double x = pointer.position().x();
  const double hz = invTransform(xBottom, x);
  if (event->type() == QEvent::Wheel) {
    const double factor = std::pow(0.8, static_cast<QWheelEvent*>(event)->angleDelta().y() / 120.0);
    on_view({hz - (hz - view_.lo_hz) * factor, hz + (view_.hi_hz - hz) * factor});
  } else if (event->type() == QEvent::MouseButtonPress) {
    press_x_ = x;
    press_view_ = view_;
    dragged_ = false;
  } else if (event->type() == QEvent::MouseMove && pointer.buttons().testFlag(Qt::LeftButton) &&
             (dragged_ || std::abs(x - press_x_) > 3)) {
    dragged_ = true;
    const double shift = (press_x_ - x) / canvas()->width() * press_view_.width_hz();
    on_view({press_view_.lo_hz + shift, press_view_.hi_hz + shift});
  } else if (event->type() == QEvent::MouseMove && on_hover) {
    on_hover(hz, invTransform(yLeft, pointer.position().y()));
  } else if (event->type() == QEvent::MouseButtonRelease && !dragged_ && on_click) {
    on_click(hz, pointer.modifiers().testFlag(Qt::ShiftModifier));
  }
  return QwtPlot::eventFilter(object, event);
}

}  // namespace mpsense
