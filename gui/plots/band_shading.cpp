#include "gui/plots/band_shading.h"

#include <qwt_graphic.h>
#include <qwt_scale_map.h>
#include <qwt_text.h>
#include <QPainter>

#include "gui/theme.h"

namespace mpsense {

/// With lines, since a pattern brush does not survive in SVG, and is coarse on a dense screen.
void hatch(QPainter& painter, const QRectF& rect, const QColor& colour, double spacing) {
  painter.setPen(QPen(colour, 0));
  for (auto k = long((rect.left() + rect.top()) / spacing); double(k) * spacing < rect.right() + rect.bottom();
       ++k) {
    const double sum = double(k) * spacing;
    const double from = std::max(rect.left(), sum - rect.bottom());
    const double to = std::min(rect.right(), sum - rect.top());
    if (from < to) painter.drawLine(QPointF(from, sum - from), QPointF(to, sum - to));
  }
}

BandShading::BandShading(const QString& title, Look look) : QwtPlotItem(title), look_(look) {
  setItemAttribute(Legend, !title.isEmpty());
  setLegendIconSize({18, 10});
  setZ(look == Look::selection ? 40 : (look == Look::solid ? 6 : 5));
}

void BandShading::set_colour(const QColor& colour) {
  colour_ = colour;
  legendChanged();
}

void BandShading::draw_ribbon(QPainter& painter, const QRectF& rect) const {
  if (look_ == Look::solid) painter.fillRect(rect, colour_);
  if (look_ == Look::hatched) hatch(painter, rect, colour_, 4);
  if (look_ != Look::outlined) return;
  painter.setPen(QPen(colour_, 1));
  painter.drawRect(rect.adjusted(0.5, 0.5, -0.5, -0.5));
}

void BandShading::draw(QPainter* painter, const QwtScaleMap& x, const QwtScaleMap& /*y*/,
                       const QRectF& canvas) const {
  constexpr double ribbon = 9;
  for (const Band band : bands_) {
    const double left = std::max(canvas.left() - 2, x.transform(band.lo_hz));
    const double right = std::min(canvas.right() + 2, x.transform(band.hi_hz));
    if (right < left) continue;
    const QRectF area(left, canvas.top(), std::max(right - left, 1.0), canvas.height());
    painter->fillRect(area, faded(colour_, look_ == Look::solid ? 52 : 24));
    if (look_ == Look::hatched) hatch(*painter, area, faded(colour_, 90));
    if (look_ == Look::selection) {
      painter->setPen(QPen(colour_, 1.5, Qt::DashLine));
      painter->drawRect(area.adjusted(0, 1, 0, -1));
    }
    draw_ribbon(*painter, {area.left(), area.bottom() - ribbon, area.width(), ribbon});
  }
}

QwtGraphic BandShading::legendIcon(int /*index*/, const QSizeF& size) const {
  QwtGraphic icon;
  icon.setDefaultSize(size);
  QPainter painter(&icon);
  draw_ribbon(painter, {{}, size});
  return icon;
}

}  // namespace mpsense
