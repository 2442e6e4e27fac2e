#pragma once

#include <qwt_plot_item.h>
#include <QBrush>
#include <vector>

#include "core/base/band.h"

namespace mpsense {

/// Diagonal lines, which everywhere in the window mean that nothing is known.
void hatch(QPainter& painter, const QRectF& rect, const QColor& colour, double spacing = 10);

/// Marks bands over a plot's whole height, and with a ribbon along its foot. Each look has its own shape, so
/// that colour is never the only sign.
class BandShading final : public QwtPlotItem {
 public:
  enum class Look { solid, outlined, hatched, selection };
  BandShading(const QString& title, Look look);

  void set_colour(const QColor& colour);
  void set_bands(std::vector<Band> bands) { bands_ = std::move(bands); }
  [[nodiscard]] const std::vector<Band>& bands() const { return bands_; }

  void draw(QPainter* painter, const QwtScaleMap& x, const QwtScaleMap& y, const QRectF& canvas) const override;
  [[nodiscard]] QwtGraphic legendIcon(int index, const QSizeF& size) const override;

 private:
  void draw_ribbon(QPainter& painter, const QRectF& rect) const;

  Look look_;
  QColor colour_;
  std::vector<Band> bands_;
};

}  // namespace mpsense
