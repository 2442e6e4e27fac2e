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
  enum class Drag { none, across, along, sweep };

  void turn_wheel(const QWheelEvent& wheel, bool on_axis);
  void drag_to(const QSinglePointEvent& pointer);
  void draw_cursor(QPainter& painter, const QRectF& canvas) const;

  Band view_{0, 1};
  std::optional<QPointF> cursor_;
  QPointF press_;
  Band press_view_;
  Drag drag_ = Drag::none;
  bool clicking_ = false;
};

/// A factor below 1 zooms in; `shift` is in widths of the view.
[[nodiscard]] Band moved_view(Band view, double factor, double shift);
/// Moves a view inside a span, and limits its zoom.
[[nodiscard]] Band view_within(Band view, Band span);

}  // namespace mpsense
