#pragma once

#include <qwt_plot_curve.h>
#include <QPen>
#include <cmath>

namespace mpsense {

/// Leaves out the points whose height is NaN, and the lines to them.
class BrokenCurve final : public QwtPlotCurve {
 public:
  explicit BrokenCurve(const QString& title) : QwtPlotCurve(title) { setItemAttribute(AutoScale, false); }

  void drawSeries(QPainter* painter, const QwtScaleMap& x, const QwtScaleMap& y, const QRectF& canvas,
                  int /*from*/, int /*to*/) const override {
    // Qt strokes many short lines far faster than one long one.
    constexpr int longest = 24;
    const auto seen = [&](int i) { return i < int(dataSize()) && !std::isnan(sample(i).y()); };
    for (int first = 0, last = 0; first < int(dataSize()); first = last = std::max(last, first + 1)) {
      while (seen(first) && seen(last + 1) && (last - first < longest || pen().style() != Qt::SolidLine))
        ++last;
      if (last > first) QwtPlotCurve::drawSeries(painter, x, y, canvas, first, last);
    }
  }
};

}  // namespace mpsense
