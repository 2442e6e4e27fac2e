#include "gui/views/veil.h"

#include <QEvent>
#include <QPainter>

#include "gui/theme.h"

namespace mpsense {

Veil::Veil(QWidget* parent, QWidget* covered) : QWidget(parent), covered_(covered) {
  setObjectName("veil");
  setAttribute(Qt::WA_TransparentForMouseEvents);
  covered->installEventFilter(this);
  hide();
}

void Veil::set_reason(const std::string& why) {
  if (std::exchange(reason_, qstring(why)) == qstring(why)) return;
  setGeometry(covered_->geometry());
  setVisible(!why.empty());
  raise();
  update();
}

bool Veil::eventFilter(QObject* /*object*/, QEvent* event) {
  if (event->type() == QEvent::Resize || event->type() == QEvent::Move) setGeometry(covered_->geometry());
  return false;
}

void Veil::paintEvent(QPaintEvent* /*event*/) {
  constexpr QColor grey(128, 128, 128, 200);
  const int line = fontMetrics().height();
  QPainter painter(this);
  painter.fillRect(rect(), grey);
  const QRect plate(0, height() / 3 - 3 * line, width(), 6 * line);
  painter.fillRect(plate, alarm_colour);
  painter.setPen(Qt::white);
  painter.drawText(plate.adjusted(2 * line, 3 * line, -2 * line, 0), Qt::AlignHCenter | Qt::TextWordWrap,
                   reason_.left(1).toUpper() + reason_.mid(1));
  QFont large = font();
  large.setBold(true);
  large.setPointSizeF(large.pointSizeF() * 1.8);
  painter.setFont(large);
  painter.drawText(plate.adjusted(0, 0, 0, -3 * line), Qt::AlignCenter,
                   "Not live: nothing is known to be free");
}

}  // namespace mpsense
