#pragma once

#include <qwt_plot.h>
#include <qwt_plot_grid.h>
#include <functional>

#include "gui/theme.h"

namespace mpsense {

/// A plot whose colours follow the palette.
class ThemedPlot : public QwtPlot {
 public:
  ThemedPlot();
  void set_axis_title(int axis, const QString& title);

 protected:
  using Drawing =
      std::function<void(QPainter& painter, const QwtScaleMap& x, const QwtScaleMap& y, const QRectF& canvas)>;

  void changeEvent(QEvent* event) override;
  void showEvent(QShowEvent* event) override;
  virtual void restyle(const Ink& /*ink*/) {}
  [[nodiscard]] QwtPlotGrid& grid() { return *grid_; }
  [[nodiscard]] const Ink& ink() const { return ink_; }
  /// Adds a layer that draws itself. A higher `z` lies on top.
  QwtPlotItem* add_layer(double z, Drawing drawing);
  /// Writes text on a plate, with the plate's `corner` at `place` as far as the canvas allows.
  void draw_plate(QPainter& painter, const QRectF& canvas, QPointF place, Qt::Corner corner,
                  const std::string& text) const;

 private:
  void follow_palette();

  QwtPlotGrid* grid_;
  Ink ink_;
};

}  // namespace mpsense
