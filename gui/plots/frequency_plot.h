#pragma once

#include <QMouseEvent>
#include <optional>

#include "gui/plots/columns.h"
#include "gui/plots/themed_plot.h"

namespace mpsense {

/// A plot over frequency, with a cursor. It turns the wheel and the mouse into requests, so that several can
/// share one view.
class FrequencyPlot : public ThemedPlot {
 public:
  FrequencyPlot();

  std::function<void(Band)> on_view;
  std::function<void(double hz, bool shift)> on_click;
  std::function<void(double hz, double y)> on_double_click;
  /// While the mouse is dragged with Ctrl held.
  std::function<void(Band)> on_sweep;
  /// A click with the right button, at a place on the screen.
  std::function<void(double hz, double y, QPoint place)> on_menu;
  /// A box is dragged with Shift held, or after ask_for_box(). It stays until drop_box().
  std::function<void()> on_box_begin;
  std::function<void(Band band, double low_y, double high_y, QPoint place)> on_box;

  void ask_for_box(bool wanted) { wants_box_ = wanted; }
  void drop_box();

  void set_view(Band view);
  [[nodiscard]] Band view() const { return view_; }
  /// The canvas's width in device pixels.
  [[nodiscard]] size_t columns() const;
  /// What is written beside the pointer; empty when that is elsewhere.
  [[nodiscard]] std::string cursor_text() const;
  bool eventFilter(QObject* object, QEvent* event) override;

 protected:
  /// Brings the items up to date with the view and the size.
  virtual void refresh() {}
  /// The words that follow the cursor's frequency.
  [[nodiscard]] virtual std::string describe(double /*hz*/, double /*y*/) const { return ""; }
  /// A factor below 1 zooms in, and `y` stays where it is.
  virtual void zoom_vertically(double /*factor*/, double /*y*/) {}
  /// Moves the view up by a share of its height.
  virtual void pan_vertically(double /*share*/) {}

 private:
  enum class Drag { none, across, along, sweep, box };

  void turn_wheel(const QWheelEvent& wheel, bool on_axis);
  void drag_to(const QSinglePointEvent& pointer);
  void end_box(const QSinglePointEvent& pointer);
  void draw_box(QPainter& painter) const;
  void draw_cursor(QPainter& painter, const QRectF& canvas) const;

  Band view_{0, 1};
  std::optional<QPointF> cursor_;
  QPointF press_;
  Band press_view_;
  Drag drag_ = Drag::none;
  bool clicking_ = false;
  bool wants_box_ = false;
  std::optional<QRectF> box_;  ///< On the canvas.
};

/// A factor below 1 zooms in; `shift` is in widths of the view.
[[nodiscard]] Band moved_view(Band view, double factor, double shift);
/// Moves a view inside a span, and limits its zoom.
[[nodiscard]] Band view_within(Band view, Band span);

}  // namespace mpsense
