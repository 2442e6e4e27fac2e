#include "gui/plots/emission_boxes.h"
#include "gui/theme.h"

namespace mpsense {

void EmissionBoxes::add(const Emission& emission) {
  if (emission.open) {
    open_[emission.id] = emission;
    return;
  }
  open_.erase(emission.id);
  ended_.push_front(emission);
  if (ended_.size() > most_kept) ended_.pop_back();
}

void EmissionBoxes::close_before(double utc) {
  for (auto entry = open_.begin(); entry != open_.end();) {
    Emission emission = entry++->second;
    emission.open = emission.utc + emission.duration_s >= utc;
    if (!emission.open) add(emission);
  }
}

void EmissionBoxes::each(const std::function<bool(const Emission&)>& visit) const {
  for (const auto& [id, emission] : open_) {
    if (!visit(emission)) return;
  }
  for (const Emission& emission : ended_) {
    if (!visit(emission)) return;
  }
}

QRectF EmissionBoxes::box_of(const Emission& emission, const QwtScaleMap& x, const QwtScaleMap& y) const {
  // The line lies just outside, so that a brief or narrow emission still shows within it.
  const double margin_px = emission.template_name.empty() ? 1.5 : 4;
  const double end_utc = std::max(emission.utc + emission.duration_s, emission.open ? now_utc_ : 0);
  return QRectF(QPointF(x.transform(emission.band.lo_hz), y.transform(end_utc)),
                QPointF(x.transform(emission.band.hi_hz), y.transform(emission.utc)))
      .adjusted(-margin_px, -margin_px, margin_px, margin_px);
}

void EmissionBoxes::draw(QPainter& painter, const QwtScaleMap& x, const QwtScaleMap& y,
                         const QRectF& canvas) const {
  const QRectF reach = canvas.adjusted(-2, -2, 2, 2);
  QList<QRectF> boxes;
  QList<QRectF> matches;
  each([&](const Emission& emission) {
    QList<QRectF>& list = emission.template_name.empty() ? boxes : matches;
    const QRectF box = box_of(emission, x, y);
    if (box.intersects(canvas) && size_t(list.size()) < most_drawn) list.append(box & reach);
    return true;
  });
  painter.setPen(QPen(QColor(255, 255, 255, 170), 0));
  painter.setBrush(Qt::NoBrush);
  painter.drawRects(boxes);
  painter.setPen(QPen(match_colour, 2));
  painter.drawRects(matches);
}

const Emission* EmissionBoxes::at(QPointF point, const QwtScaleMap& x, const QwtScaleMap& y) const {
  const Emission* found = nullptr;
  each([&](const Emission& emission) {
    if (box_of(emission, x, y).adjusted(-2, -2, 2, 2).contains(point)) found = &emission;
    return found == nullptr;
  });
  return found;
}

}  // namespace mpsense
