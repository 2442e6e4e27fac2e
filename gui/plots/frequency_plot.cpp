#include "gui/plots/frequency_plot.h"

#include <qwt_scale_draw.h>
#include <qwt_scale_map.h>
#include <qwt_scale_widget.h>
#include <qwt_text.h>
#include <QMouseEvent>
#include <QPainter>

#include "core/formats/report_table.h"

namespace mpsense {
namespace {

/// What one notch of the wheel does to the view's size, and to its place.
constexpr double zoom_per_notch = 0.8;
constexpr double pan_per_notch = 0.2;
/// A hand moves the mouse this far in a click.
constexpr double click_slack_px = 4;

class MegahertzLabels final : public QwtScaleDraw {
 public:
  [[nodiscard]] QwtText label(double hz) const override { return QString::number(hz / 1e6, 'g', 12); }
};

}  // namespace

Band moved_view(Band view, double factor, double shift) {
  const double center = view.center_hz() + shift * view.width_hz();
  return {center - factor * view.width_hz() / 2, center + factor * view.width_hz() / 2};
}

Band view_within(Band view, Band span) {
  const double width = std::clamp(view.width_hz(), span.width_hz() / 10000, span.width_hz());
  const double lo = std::max(span.lo_hz, std::min(view.center_hz() - width / 2, span.hi_hz - width));
  return {lo, lo + width};
}

FrequencyPlot::FrequencyPlot() {
  setAxisScaleDraw(xBottom, new MegahertzLabels);
  axisScaleDraw(xBottom)->enableComponent(QwtAbstractScaleDraw::Backbone, false);
  set_axis_title(xBottom, "Frequency (MHz)");
  setAxisMaxMajor(xBottom, 10);
  // The widest label of a clock, so that the canvases of a stack line up.
  axisScaleDraw(yLeft)->setMinimumExtent(fontMetrics().horizontalAdvance("88:88.888") + 14);
  axisWidget(yLeft)->installEventFilter(this);
  canvas()->setMouseTracking(true);
  canvas()->setFocusPolicy(Qt::ClickFocus);
  add_layer(100, [this](QPainter& painter, auto&, auto&, const QRectF& area) {
    draw_box(painter);
    draw_cursor(painter, area);
  });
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

std::string FrequencyPlot::cursor_text() const {
  if (!cursor_) return "";
  const double hz = invTransform(xBottom, cursor_->x());
  const FrequencyColumn column(view_, view_.width_hz() / canvas()->width());
  return column(hz) + ' ' + std::string(column.unit()) + describe(hz, invTransform(yLeft, cursor_->y()));
}

void FrequencyPlot::draw_cursor(QPainter& painter, const QRectF& canvas) const {
  if (!cursor_) return;
  painter.setPen(QPen(faded(ink().floor, 170), 0));
  painter.drawLine(QPointF(cursor_->x(), canvas.top()), QPointF(cursor_->x(), canvas.bottom()));
  painter.drawLine(QPointF(canvas.left(), cursor_->y()), QPointF(canvas.right(), cursor_->y()));
  const bool left = cursor_->x() > canvas.center().x();
  draw_plate(painter, canvas, *cursor_ + QPointF(left ? -10 : 10, -6),
             left ? Qt::BottomRightCorner : Qt::BottomLeftCorner, cursor_text());
}

void FrequencyPlot::draw_box(QPainter& painter) const {
  if (!box_) return;
  painter.setPen(QPen(Qt::white, 1.5, Qt::DashLine));
  painter.setBrush(faded(Qt::white, 40));
  painter.drawRect(*box_);
}

void FrequencyPlot::end_box(const QSinglePointEvent& pointer) {
  drag_ = Drag::none;
  on_box({invTransform(xBottom, box_->left()), invTransform(xBottom, box_->right())},
         invTransform(yLeft, box_->bottom()), invTransform(yLeft, box_->top()),
         pointer.globalPosition().toPoint());
}

void FrequencyPlot::drop_box() {
  box_.reset();
  canvas()->update();
}

void FrequencyPlot::turn_wheel(const QWheelEvent& wheel, bool on_axis) {
  const double notches = wheel.angleDelta().y() / double(QWheelEvent::DefaultDeltasPerStep);
  const double factor = std::pow(zoom_per_notch, notches);
  const QPointF place =
      on_axis ? canvas()->mapFrom(this, axisWidget(yLeft)->mapToParent(wheel.position())) : wheel.position();
  if (wheel.modifiers().testFlag(Qt::ShiftModifier)) {
    pan_vertically(pan_per_notch * notches);
  } else if (on_axis || wheel.modifiers().testFlag(Qt::ControlModifier)) {
    zoom_vertically(factor, invTransform(yLeft, place.y()));
  } else {
    const double hz = invTransform(xBottom, place.x());
    on_view({hz - (hz - view_.lo_hz) * factor, hz + (view_.hi_hz - hz) * factor});
  }
}

/// A drag keeps to the direction in which it began, so that panning across does not leave the present.
void FrequencyPlot::drag_to(const QSinglePointEvent& pointer) {
  const QPointF step = pointer.position() - press_;
  if (drag_ == Drag::none && step.manhattanLength() > click_slack_px) {
    drag_ = std::abs(step.x()) >= std::abs(step.y()) ? Drag::across : Drag::along;
    if (on_sweep && pointer.modifiers().testFlag(Qt::ControlModifier)) drag_ = Drag::sweep;
    if (on_box && (wants_box_ || pointer.modifiers().testFlag(Qt::ShiftModifier))) {
      drag_ = Drag::box;
      on_box_begin();
    }
    clicking_ = false;
  }
  if (drag_ == Drag::box) {
    box_ = QRectF(press_, pointer.position()).normalized();
  } else if (drag_ == Drag::across) {
    const double shift = -step.x() / canvas()->width() * press_view_.width_hz();
    on_view({press_view_.lo_hz + shift, press_view_.hi_hz + shift});
  } else if (drag_ == Drag::along) {
    pan_vertically(step.y() / canvas()->height());
    press_ = pointer.position();
  } else if (drag_ == Drag::sweep) {
    const double from_hz = invTransform(xBottom, press_.x());
    const double to_hz = invTransform(xBottom, pointer.position().x());
    on_sweep({std::min(from_hz, to_hz), std::max(from_hz, to_hz)});
  }
}

bool FrequencyPlot::eventFilter(QObject* object, QEvent* event) {
  const QEvent::Type type = event->type();
  if (type == QEvent::Wheel && on_view) {
    turn_wheel(*static_cast<QWheelEvent*>(event), object != canvas());
    return true;
  }
  if (object == canvas() && type == QEvent::Resize) refresh();
  if (object == canvas() && type == QEvent::Leave) {
    cursor_.reset();
    canvas()->update();
  }
  if (object == canvas() && type == QEvent::ContextMenu && on_menu) {
    const auto& request = *static_cast<QContextMenuEvent*>(event);
    on_menu(invTransform(xBottom, request.x()), invTransform(yLeft, request.y()), request.globalPos());
    return true;
  }
  if (object != canvas() || !event->isSinglePointEvent() || !on_view)
    return QwtPlot::eventFilter(object, event);
  const auto& pointer = *static_cast<QSinglePointEvent*>(event);
  const double hz = invTransform(xBottom, pointer.position().x());
  if (type == QEvent::MouseButtonPress || type == QEvent::MouseButtonDblClick) {
    press_ = pointer.position();
    press_view_ = view_;
    drag_ = Drag::none;
    clicking_ = type == QEvent::MouseButtonPress && pointer.button() == Qt::LeftButton;
    if (type == QEvent::MouseButtonDblClick && on_double_click)
      on_double_click(hz, invTransform(yLeft, press_.y()));
  } else if (type == QEvent::MouseMove) {
    cursor_ = pointer.position();
    if (pointer.buttons().testFlag(Qt::LeftButton)) drag_to(pointer);
    canvas()->update();
  } else if (type == QEvent::MouseButtonRelease && drag_ == Drag::box && box_) {
    end_box(pointer);
  } else if (type == QEvent::MouseButtonRelease && std::exchange(clicking_, false) && on_click) {
    on_click(hz, pointer.modifiers().testFlag(Qt::ShiftModifier));
  }
  return QwtPlot::eventFilter(object, event);
}

}  // namespace mpsense
