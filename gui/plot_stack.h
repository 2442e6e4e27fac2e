#pragma once

#include <QSplitter>

#include "gui/occupancy_plot.h"
#include "gui/spectrum_plot.h"
#include "gui/waterfall_plot.h"

namespace mpsense {

/// The spectrum, the waterfall and the occupancy, on one frequency axis.
class PlotStack final : public QSplitter {
 public:
  PlotStack();

  /// Gets the cursor's place and the markers, in words.
  std::function<void(const std::string&)> on_readout;

  /// For a new scan. What was gathered stays until a different span shows up.
  void begin();
  void show_spectrum(Spectrum spectrum);
  /// With `as_trace`, for a source of spectra, the report is drawn as a trace too.
  void show_report(const Report& report, bool as_trace);
  /// Call at the display's rate while the scan runs; `blind` while nothing is being received.
  void advance(bool blind);
  void select(std::optional<Band> band);

  void set_view(Band view);
  /// A factor below 1 zooms in; `shift` is in widths of the view.
  void move_view(double factor, double shift);
  void show_all() { set_view(span_); }
  void autoscale() { waterfall_->set_levels(spectrum_->autoscale()); }
  void mark_peak(bool delta);
  void clear_markers();
  /// Writes SVG for that extension, and otherwise a bitmap. Throws Error.
  void save(const QString& path);

  [[nodiscard]] SpectrumPlot& spectrum() { return *spectrum_; }
  [[nodiscard]] OccupancyPlot& occupancy() { return *occupancy_; }

 private:
  void changeEvent(QEvent* event) override;
  void showEvent(QShowEvent* event) override;
  void set_span(Band span);
  void align_canvases();
  void tell_readout() const;

  SpectrumPlot* spectrum_;
  WaterfallPlot* waterfall_;
  OccupancyPlot* occupancy_;
  std::array<FrequencyPlot*, 3> plots_;
  std::array<BandShading*, 3> selections_{};
  Band span_;
  Floats next_row_;
  double next_row_s_ = 0;
  bool scale_at_trace_ = true;
  bool scale_at_report_ = true;
  std::string cursor_;
};

}  // namespace mpsense
