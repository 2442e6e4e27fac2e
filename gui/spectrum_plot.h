#pragma once

#include <qwt_plot_curve.h>
#include <qwt_plot_marker.h>

#include "core/pipeline/trace_board.h"
#include "gui/band_shading.h"
#include "gui/frequency_plot.h"

namespace mpsense {

/// The traces, over the shaded bands of the last report.
class SpectrumPlot final : public FrequencyPlot {
 public:
  SpectrumPlot();

  void set_spectrum(Spectrum spectrum);
  void set_report(const Report& report);
  [[nodiscard]] const Spectrum& spectrum() const { return spectrum_; }
  /// Fits the level axis to what is in view, and returns it.
  std::pair<double, double> autoscale();

  /// Puts the marker, or the delta marker, on the highest point of the average in a band.
  void mark_peak(Band band, bool delta);
  void clear_markers();
  [[nodiscard]] std::string marker_text() const;

 private:
  void restyle(const Ink& ink) override;
  void refresh() override;
  void draw_trace(QwtPlotCurve& curve, std::span<const float> cells, Band span) const;
  [[nodiscard]] double average_db(double hz) const;

  Spectrum spectrum_;
  Band report_span_;
  Floats floor_;
  Floats threshold_;
  std::array<QwtPlotCurve*, 6> curves_{};
  std::array<BandShading*, 3> shadings_{};
  std::array<QwtPlotMarker*, 2> markers_{};
};

}  // namespace mpsense
