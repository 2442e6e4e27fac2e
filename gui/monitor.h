#pragma once

#include "core/output/history/channel_plan.h"
#include "core/output/history/hole_tracker.h"
#include "core/output/presentation.h"
#include "gui/band_table.h"
#include "gui/chart_plot.h"
#include "gui/plot_stack.h"

namespace mpsense {

/// The live view: the best hole, the plots and the tables.
class Monitor final : public QWidget {
 public:
  Monitor();

  /// Forgets the holes, since nobody watched between two scans.
  void begin(const HoleRules& rules, const Presentation& presentation);
  void set_channels(ChannelPlan channels) { channels_ = std::move(channels); }
  void show_spectrum(Spectrum spectrum);
  void show_report(const Report& report, bool as_trace);
  /// Says that what is shown is no longer current.
  void mark_stale();
  /// Writes the table of signals or of holes as CSV. Throws Error.
  void save_table(const QString& path, bool holes) const;

  [[nodiscard]] PlotStack& plots() { return *plots_; }

 private:
  void show_holes(const Report& report);
  void show_selection();

  PlotStack* plots_;
  BandTable* signals_;
  BandTable* holes_;
  ChartPlot* waveform_;
  QLabel* headline_;
  HoleTracker tracker_{{}};
  ChannelPlan channels_;
  Presentation presentation_;
  std::string saving_;
  double next_waveform_s_ = 0;
};

}  // namespace mpsense
