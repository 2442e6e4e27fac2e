#pragma once

#include "core/formats/chart.h"
#include "gui/plots/themed_plot.h"

namespace mpsense {

/// Draws a Chart.
class ChartPlot final : public ThemedPlot {
 public:
  ChartPlot();
  void set_chart(Chart chart);
  [[nodiscard]] const Chart& chart() const { return chart_; }

 private:
  void restyle(const Ink& ink) override;
  void resizeEvent(QResizeEvent* event) override;
  void keep_square();

  Chart chart_;
};

}  // namespace mpsense
