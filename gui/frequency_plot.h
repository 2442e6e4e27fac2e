#pragma once

#include <qwt_plot.h>
#include <qwt_plot_grid.h>
#include <cmath>
#include <functional>
#include <span>

#include "core/base/band.h"
#include "gui/theme.h"

namespace mpsense {

/// A plot whose colours follow the palette.
class ThemedPlot : public QwtPlot {
 public:
  ThemedPlot();
  void set_axis_title(int axis, const QString& title);

 protected:
  void changeEvent(QEvent* event) override;
  void showEvent(QShowEvent* event) override;
  virtual void restyle(const Ink& /*ink*/) {}
  [[nodiscard]] QwtPlotGrid& grid() { return *grid_; }

 private:
  void follow_palette();

  QwtPlotGrid* grid_;
};

/// A plot over frequency. It turns the wheel and the mouse into requests, so that several can share one view.
class FrequencyPlot : public ThemedPlot {
 public:
  FrequencyPlot();

  std::function<void(Band)> on_view;
  std::function<void(double hz, double y)> on_hover;
  std::function<void(double hz, bool shift)> on_click;

  void set_view(Band view);
  [[nodiscard]] Band view() const { return view_; }
  /// The canvas's width in device pixels.
  [[nodiscard]] size_t columns() const;
  bool eventFilter(QObject* object, QEvent* event) override;

 protected:
  /// Brings the items up to date with the view and the size.
  virtual void refresh() {}

 private:
  Band view_{0, 1};
  double press_x_ = 0;
  Band press_view_;
  bool dragged_ = false;
};

/// Moves a view inside a span, and limits its zoom.
[[nodiscard]] Band view_within(Band view, Band span);

/// The highest of `cells`, which divide `span` equally, in each of `columns` that divide `view`; `none` outside
/// the span. So a narrow peak shows at any zoom.
template <class T>
std::vector<T> peaks_by_column(std::span<const T> cells, Band span, Band view, size_t columns, T none) {
  std::vector<T> peaks(columns, none);
  const auto count = double(cells.size());
  const double first = (view.lo_hz - span.lo_hz) / span.width_hz() * count;
  const double step = view.width_hz() / span.width_hz() * count / double(columns);
  for (size_t x = 0; x < columns && !span.empty(); ++x) {
    const double from = first + step * double(x);
    if (from + step <= 0 || from >= count || cells.empty()) continue;
    const auto begin = size_t(std::max(0.0, from));
    const size_t end = x + 1 == columns ? size_t(std::ceil(from + step)) : size_t(from + step);
    peaks[x] =
        *std::max_element(cells.begin() + begin, cells.begin() + std::clamp(end, begin + 1, cells.size()));
  }
  return peaks;
}

}  // namespace mpsense
