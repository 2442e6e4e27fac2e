#include "gui/controls/seek_bar.h"

#include <QMouseEvent>
#include <QPainter>

#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/chart.h"
#include "gui/plots/band_shading.h"

namespace mpsense {
namespace {

constexpr int timeline_steps = 100000;
constexpr int strip_height_px = 26;
/// While a recording is being read, its picture changes all the time.
constexpr double repaint_every_s = 0.5;

}  // namespace

SeekBar::SeekBar(const WaterfallPlot& waterfall) : QSlider(Qt::Horizontal), waterfall_(waterfall) {
  setObjectName("position");
  setRange(0, timeline_steps);
  setSingleStep(timeline_steps / 100);
  setPageStep(timeline_steps / 10);
  setTracking(false);
  setFixedHeight(strip_height_px + fontMetrics().height());
  setCursor(Qt::PointingHandCursor);
  setToolTip("The whole recording. Click or drag to play from there.");
  connect(this, &QSlider::valueChanged, this, [this](int steps) { on_seek(double(steps) / timeline_steps); });
}

void SeekBar::show_position(double share) {
  const QSignalBlocker quiet(this);
  if (!isSliderDown()) setValue(int(timeline_steps * share));
  update();
}

void SeekBar::mousePressEvent(QMouseEvent* event) {
  setSliderDown(true);
  mouseMoveEvent(event);
}

void SeekBar::mouseMoveEvent(QMouseEvent* event) {
  setSliderPosition(int(timeline_steps * event->position().x() / width()));
}

void SeekBar::mouseReleaseEvent(QMouseEvent* /*event*/) {
  setSliderDown(false);
}

void SeekBar::update_picture() {
  const QSize size = QSize(width(), strip_height_px) * devicePixelRatioF();
  const std::tuple state{waterfall_.store().held().end_utc, waterfall_.store().generation(),
                         waterfall_.colours()};
  const bool whole = std::get<0>(state) > waterfall_.time().extent().end_utc - repaint_every_s;
  if (picture_.size() == size && (state == pictured_ || (!whole && steady_seconds() < next_picture_s_))) return;
  picture_ = waterfall_.overview(size);
  pictured_ = state;
  next_picture_s_ = steady_seconds() + repaint_every_s;
}

void SeekBar::draw_ticks(QPainter& painter, const QRectF& strip) const {
  const double length_s = waterfall_.time().extent().length_s;
  QFont small = font();
  small.setPointSizeF(0.85 * small.pointSizeF());
  painter.setFont(small);
  painter.setPen(QPen(ink_for(palette()).floor, 0));
  for (const double seconds : round_ticks(0, length_s, std::max(2, width() / 110))) {
    const QString text = seconds == 0 ? "0" : qstring(format_seconds(seconds));
    const double x = strip.width() * seconds / length_s;
    if (x + 3 + painter.fontMetrics().horizontalAdvance(text) > strip.width()) continue;
    painter.drawLine(QPointF(x, strip.bottom()), QPointF(x, strip.bottom() + 6));
    painter.drawText(QRectF(x + 3, strip.bottom(), width(), height() - strip.bottom()), Qt::AlignVCenter, text);
  }
}

void SeekBar::paintEvent(QPaintEvent* /*event*/) {
  const Period all = waterfall_.time().extent();
  if (all.length_s <= 0) return;
  update_picture();
  QPainter painter(this);
  const QRectF strip(0, 0, width(), strip_height_px);
  painter.fillRect(strip, ink_for(palette()).paper);
  hatch(painter, strip, ink_for(palette()).unknown);
  painter.drawImage(strip, picture_);
  draw_ticks(painter, strip);
  if (const Period shown = waterfall_.time().shown(); !waterfall_.time().at_home()) {
    painter.setPen(QPen(Qt::white, 0));
    painter.setBrush(faded(Qt::white, 50));
    painter.drawRect(QRectF(width() * (shown.begin_utc() - all.begin_utc()) / all.length_s, 0,
                            width() * shown.length_s / all.length_s, strip_height_px - 1));
  }
  painter.fillRect(QRectF((width() - 2.0) * sliderPosition() / timeline_steps, 0, 2, strip_height_px + 4),
                   playhead_colour);
}

}  // namespace mpsense
