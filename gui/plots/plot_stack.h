#pragma once

#include <QSplitter>

#include "gui/plots/occupancy_plot.h"
#include "gui/plots/spectrum_plot.h"
#include "gui/plots/waterfall_plot.h"

namespace mpsense {

/// The spectrum, the waterfall and the occupancy, on one frequency axis.
class PlotStack final : public QSplitter {
 public:
  PlotStack();

  /// These three are requests from any of the plots. A moment comes only from the waterfall.
  std::function<void(Band reach, bool shift)> on_click;
  std::function<void(double hz, std::optional<double> utc)> on_double_click;
  std::function<void(Band)> on_sweep;
  /// Is told of every click, whatever else it does.
  std::function<void(double hz)> on_point;

  /// For a new scan. What was gathered stays until a different span shows up.
  void begin(const Presentation& presentation);
  void show_spectrum(Spectrum spectrum);
  void show_report(const Report& report);
  void select(std::optional<Band> band);

  void set_view(Band view);
  /// A factor below 1 zooms in; `shift` is in widths of the view.
  void move_view(double factor, double shift) { set_view(moved_view(spectrum_->view(), factor, shift)); }
  void show_all() { set_view(span_); }
  /// Fits the level axis and the colours to what is in view.
  void autoscale();
  /// Whether each new scan is fitted.
  void set_fitting(bool on) { fitting_ = on; }
  [[nodiscard]] bool fitting() const { return fitting_; }

  [[nodiscard]] SpectrumPlot& spectrum() { return *spectrum_; }
  [[nodiscard]] WaterfallPlot& waterfall() { return *waterfall_; }
  [[nodiscard]] OccupancyPlot& occupancy() { return *occupancy_; }

 private:
  void changeEvent(QEvent* event) override;
  void showEvent(QShowEvent* event) override;
  void set_span(Band span);
  void fit_new_scan();
  void align_canvases();

  SpectrumPlot* spectrum_;
  WaterfallPlot* waterfall_;
  OccupancyPlot* occupancy_;
  std::array<FrequencyPlot*, 3> plots_;
  std::array<BandShading*, 3> selections_{};
  Band span_;
  bool fitting_ = true;
  bool new_span_ = true;
  bool new_colours_ = true;
  bool fit_at_trace_ = true;
  bool fit_at_report_ = true;
  bool fit_at_sweep_ = true;
};

}  // namespace mpsense
