#include "gui/banner.h"

#include "core/base/utc.h"
#include "gui/theme.h"

namespace mpsense {

Banner::Banner(QWidget* parent) : QLabel(parent) {
  setObjectName("banner");
  setTextFormat(Qt::PlainText);
  setWordWrap(true);
  setTextInteractionFlags(Qt::TextSelectableByMouse);
  setStyleSheet("color: white; padding: 7px 10px; font-weight: bold; background: " + alarm_colour.name());
  hide();
}

void Banner::say(const std::string& message) {
  constexpr double reading_time_s = 8;
  message_ = message;
  until_s_ = steady_seconds() + reading_time_s;
}

void Banner::show_fault(const std::string& fault) {
  setText(qstring(steady_seconds() < until_s_ ? message_ + '\n' + fault : fault).trimmed());
  setVisible(!text().isEmpty());
  if (!isVisible()) return;
  const QSize room = parentWidget()->size();
  const int height = std::min(room.height(), heightForWidth(room.width()));
  setGeometry(0, room.height() - height, room.width(), height);
  raise();
}

}  // namespace mpsense
