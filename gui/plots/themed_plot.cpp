#include "gui/plots/themed_plot.h"

#include <qwt_plot_canvas.h>
#include <qwt_plot_layout.h>
#include <qwt_scale_draw.h>
#include <qwt_scale_widget.h>
#include <qwt_text.h>
#include <QEvent>
#include <QPainter>

namespace mpsense {

ThemedPlot::ThemedPlot() : grid_(new QwtPlotGrid), ink_(ink_for(palette())) {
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
  ink_ = ink_for(palette());
  setCanvasBackground(ink_.paper);
  grid_->setPen(ink_.grid, 0);
  restyle(ink_);
  replot();
}

void ThemedPlot::changeEvent(QEvent* event) {
  if (event->type() == QEvent::PaletteChange && isVisible()) follow_palette();
  QwtPlot::changeEvent(event);
}

void ThemedPlot::showEvent(QShowEvent* /*event*/) {
  follow_palette();
}

QwtPlotItem* ThemedPlot::add_layer(double z, Drawing drawing) {
  struct Layer final : QwtPlotItem {
    Drawing drawing;
    void draw(QPainter* painter, const QwtScaleMap& x, const QwtScaleMap& y,
              const QRectF& canvas) const override {
      drawing(*painter, x, y, canvas);
    }
  };
  auto* layer = new Layer;
  layer->drawing = std::move(drawing);
  layer->setZ(z);
  layer->attach(this);
  return layer;
}

void ThemedPlot::draw_plate(QPainter& painter, const QRectF& canvas, QPointF place, Qt::Corner corner,
                            const std::string& text) const {
  if (text.empty()) return;
  constexpr QMarginsF padding(5, 2, 5, 2);
  const QString words = qstring(text);
  const QSizeF size = QSizeF(fontMetrics().size(0, words)).grownBy(padding);
  const bool right = corner == Qt::TopRightCorner || corner == Qt::BottomRightCorner;
  const bool bottom = corner == Qt::BottomLeftCorner || corner == Qt::BottomRightCorner;
  const QRectF plate(
      {std::max(canvas.left(), std::min(place.x() - (right ? size.width() : 0), canvas.right() - size.width())),
       std::max(canvas.top(),
                std::min(place.y() - (bottom ? size.height() : 0), canvas.bottom() - size.height()))},
      size);
  painter.setPen(QPen(ink_.grid, 0));
  painter.setBrush(faded(ink_.paper, 215));
  painter.drawRect(plate);
  painter.setFont(font());
  painter.setPen(ink_.text);
  painter.drawText(plate.marginsRemoved(padding), Qt::AlignLeft | Qt::TextDontClip, words);
}

}  // namespace mpsense
