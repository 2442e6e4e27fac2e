#pragma once

#include <qwt_plot_curve.h>

#include "core/history/recent_occupancy.h"
#include "gui/plots/band_shading.h"
#include "gui/plots/frequency_plot.h"

namespace mpsense {

/// For how much of a recent period something was on the air at each frequency, and in how many of its reports.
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

  /// One way to count, for each period.
  struct Tally {
    RecentOccupancy::Counts counts;
    QwtPlotCurve* curve;
    std::vector<RecentOccupancy> recent;
  };

  [[nodiscard]] std::vector<float> percent(const Tally& tally, Band view, size_t columns) const;

  Tally listed_;
  Tally on_air_;
  size_t period_ = 1;
  Band span_;
  BandShading* unobserved_;
};

}  // namespace mpsense
