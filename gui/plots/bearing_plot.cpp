#include "gui/plots/bearing_plot.h"

#include <QPainter>
#include <QtMath>

#include "gui/theme.h"

namespace mpsense {

BearingPlot::BearingPlot() {
  setObjectName("bearings");
  setMinimumSize(14 * fontMetrics().height(), 6 * fontMetrics().height());
  setToolTip(
      "Bearings from broadside. Two antennas cannot tell front from back. A longer ray is a stronger signal. "
      "Select a signal to name its ray.");
  hide();
}

void BearingPlot::set_rays(std::vector<Ray> rays) {
  rays_ = std::move(rays);
  setVisible(!rays_.empty());
  update();
}

void BearingPlot::paintEvent(QPaintEvent* /*event*/) {
  constexpr double full_length_snr_db = 40;
  constexpr double least_length = 0.3;
  const Ink ink = ink_for(palette());
  const double text_px = fontMetrics().height();
  const double radius = std::min(width() / 2.0 - 2.3 * text_px, height() - 2.6 * text_px);
  const QPointF origin(width() / 2.0, (height() + radius) / 2);
  const auto point_at = [&](double degrees, double reach) {
    return origin +
           reach * QPointF(std::sin(qDegreesToRadians(degrees)), -std::cos(qDegreesToRadians(degrees)));
  };
  QPainter painter(this);
  const auto write = [&](QPointF centre, const QString& text) {
    painter.drawText(QRectF(centre, QSizeF()), Qt::AlignCenter | Qt::TextDontClip, text);
  };
  painter.setRenderHint(QPainter::Antialiasing);
  painter.setPen(ink.grid);
  painter.setBrush(ink.paper);
  painter.drawPie(QRectF(origin - QPointF(radius, radius), QSizeF(2 * radius, 2 * radius)), 0, 180 * 16);
  for (int degrees = -90; degrees <= 90; degrees += 30) {
    painter.setPen(ink.grid);
    painter.drawLine(origin, point_at(degrees, radius));
    painter.setPen(ink.floor);
    write(point_at(degrees, radius + text_px * (0.7 + std::abs(degrees) / 180.0)), QString("%1°").arg(degrees));
  }
  QString caption = "Front and back look alike";
  for (const Ray& ray : rays_) {
    const QPointF tip =
        point_at(ray.bearing_deg,
                 radius * std::lerp(least_length, 1.0, std::clamp(ray.snr_db / full_length_snr_db, 0.0, 1.0)));
    const QColor colour = ray.selected ? ink.text : ink.occupied;
    painter.setPen(QPen(colour, ray.selected ? 2.5 : 1.5));
    painter.setBrush(colour);
    painter.drawLine(origin, tip);
    painter.drawEllipse(tip, 2.5, 2.5);
    if (ray.selected) caption = QString("%1 at %2°").arg(qstring(ray.name)).arg(std::lround(ray.bearing_deg));
  }
  painter.setPen(ink.text);
  write(origin + QPointF(0, 0.7 * text_px), caption);
}

}  // namespace mpsense
