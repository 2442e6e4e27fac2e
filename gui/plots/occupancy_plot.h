#pragma once

#include <qwt_plot_curve.h>

#include "core/history/recent_occupancy.h"
#include "gui/plots/band_shading.h"
#include "gui/plots/frequency_plot.h"

namespace mpsense {

/// How much of a recent period each frequency was occupied.
class OccupancyPlot final : public FrequencyPlot {
 public:
  static constexpr std::array<double, 4> periods_s{10, 60, 600, 3600};
  OccupancyPlot();

  void clear();
  /// Counts the report. It shows after the next update_bars().
  void add(const Report& report);
  void update_bars() { set_period(period_); }
  /// Picks one of `periods_s`. All are kept up to date.
  void set_period(size_t number);

 private:
  void restyle(const Ink& ink) override;
  void refresh() override;
  [[nodiscard]] std::string describe(double hz, double y) const override;

  std::vector<RecentOccupancy> recent_;
  size_t period_ = 1;
  Band span_;
  QwtPlotCurve* curve_;
  BandShading* unobserved_;
};

}  // namespace mpsense
