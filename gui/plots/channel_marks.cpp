#include "gui/plots/channel_marks.h"

#include <qwt_graphic.h>
#include <qwt_plot.h>
#include <qwt_scale_map.h>
#include <qwt_text.h>
#include <QPainter>

#include "gui/theme.h"

namespace mpsense {

ChannelMarks::ChannelMarks(const QString& title, Look look) : QwtPlotItem(title), look_(look) {
  setLegendIconSize({14, 10});
  setZ(look == Look::plan ? 7 : 8);
}

void ChannelMarks::set_colours(const QColor& ink, const QColor& paper) {
  ink_ = ink;
  paper_ = paper;
  legendChanged();
}

void ChannelMarks::set_channels(ChannelPlan channels) {
  channels_ = std::move(channels);
  setItemAttribute(Legend, !channels_.empty());
  if (plot() != nullptr) plot()->canvas()->update();
}

void ChannelMarks::draw(QPainter* painter, const QwtScaleMap& x, const QwtScaleMap& /*y*/,
                        const QRectF& canvas) const {
  // Edges that are closer together would be a grey wash.
  constexpr double narrowest_cell_px = 4;
  constexpr double narrowest_ruled_px = 14;
  constexpr double flag_lift_px = 11;
  QFont font = plot()->font();
  font.setPointSizeF(0.85 * font.pointSizeF());
  painter->setFont(font);
  const QFontMetricsF metrics(font);
  const bool chosen = look_ == Look::chosen;
  const double row_top = chosen ? canvas.bottom() - flag_lift_px - metrics.height() : canvas.top();
  double named_until = canvas.left() - 1;
  for (const Channel& channel : channels_) {
    const QRectF whole(QPointF(x.transform(channel.band.lo_hz), canvas.top()),
                       QPointF(x.transform(channel.band.hi_hz), canvas.bottom()));
    const QRectF column = whole & canvas.adjusted(-1, 0, 1, 0);
    if (column.isEmpty() || (!chosen && whole.width() < narrowest_cell_px)) continue;
    if (chosen) painter->fillRect(column.adjusted(-0.5, 0, 0.5, 0), faded(ink_, 70));
    for (const double edge : {column.left(), column.right()}) {
      painter->setPen(QPen(faded(ink_, chosen ? 200 : 50), 0));
      if (chosen || whole.width() >= narrowest_ruled_px)
        painter->drawLine(QPointF(edge, canvas.top()), QPointF(edge, canvas.bottom()));
      painter->setPen(QPen(ink_, 0));
      painter->drawLine(QPointF(edge, canvas.top()), QPointF(edge, canvas.top() + 4));
    }
    if (column.center().x() < named_until) continue;
    const QString name = qstring(channel.name);
    QRectF label(0, row_top, metrics.horizontalAdvance(name) + 6, metrics.height());
    label.moveCenter({column.center().x(), label.center().y() + (chosen ? 0 : 3)});
    if (label.left() < named_until || label.right() > canvas.right() + 1) continue;
    named_until = label.right() + 2;
    if (chosen) painter->fillRect(label, ink_);
    painter->setPen(chosen ? paper_ : ink_);
    painter->drawText(label, Qt::AlignCenter, name);
  }
}

QwtGraphic ChannelMarks::legendIcon(int /*index*/, const QSizeF& size) const {
  QwtGraphic icon;
  icon.setDefaultSize(size);
  QPainter painter(&icon);
  painter.fillRect(QRectF({}, size), faded(ink_, look_ == Look::chosen ? 160 : 30));
  for (const double edge : {0.0, size.width() - 1}) painter.fillRect(QRectF(edge, 0, 1, size.height()), ink_);
  return icon;
}

}  // namespace mpsense
