#pragma once

#include <qwt_plot_curve.h>

#include "core/model/limit_line.h"
#include "gui/plots/band_shading.h"
#include "gui/plots/channel_marks.h"
#include "gui/plots/frequency_plot.h"
#include "gui/plots/markers.h"
#include "gui/plots/persistence.h"

namespace mpsense {

/// A bin's noise bandwidth; nothing when the report saw no samples.
[[nodiscard]] std::optional<double> rbw_of(const Report& report);

/// The traces and their markers, over the shaded bands of the last report.
class SpectrumPlot final : public FrequencyPlot {
 public:
  SpectrumPlot();

  /// Called when the level axis has changed.
  std::function<void()> on_scale;

  void set_spectrum(Spectrum spectrum);
  void set_report(const Report& report);
  void set_presentation(const Presentation& presentation);
  /// Call it after set_presentation(). A mask whose unit that does not reach is not drawn.
  void set_mask(const Mask& mask);
  void set_markers(const Markers& markers, size_t chosen);
  void set_persistence(double seconds);
  void clear_persistence() { persistence_.clear(); }
  void set_scale(LevelRange scale);
  /// Fits the level axis to what is in view; with `if_outside`, only when some of that is off the axis.
  void autoscale(bool if_outside = false);

  [[nodiscard]] const Spectrum& spectrum() const { return spectrum_; }
  [[nodiscard]] const Presentation& presentation() const { return presentation_; }
  [[nodiscard]] LevelRange scale() const { return scale_; }
  [[nodiscard]] std::optional<double> rbw_hz() const { return rbw_hz_; }
  [[nodiscard]] const Persistence& persistence() const { return persistence_; }
  [[nodiscard]] ChannelMarks& plan() { return *plan_; }
  [[nodiscard]] ChannelMarks& chosen_channels() { return *chosen_channels_; }
  /// As it is written in the corner.
  [[nodiscard]] std::string marker_text() const { return mpsense::marker_text(meter(), markers_); }

 private:
  void add_legend();
  void restyle(const Ink& ink) override;
  void refresh() override;
  [[nodiscard]] std::string describe(double hz, double db) const override;
  void zoom_vertically(double factor, double db) override;
  void pan_vertically(double share) override;
  [[nodiscard]] QPolygonF points_of(std::span<const float> cells, Band span) const;
  [[nodiscard]] MarkerMeter meter() const { return {spectrum_, presentation_, rbw_hz_, bin_hz_}; }
  void update_traces();
  void update_mask();
  void draw_markers(QPainter& painter, const QwtScaleMap& x, const QwtScaleMap& y, const QRectF& area) const;

  Spectrum spectrum_;
  Presentation presentation_;
  LevelRange scale_;
  std::optional<double> rbw_hz_;
  double bin_hz_ = 0;
  Band report_span_;
  Floats floor_;
  Floats threshold_;
  std::optional<LimitLine> limit_;
  Markers markers_;
  size_t chosen_marker_ = 0;
  Persistence persistence_;
  std::array<QwtPlotCurve*, 7> curves_{};
  std::array<BandShading*, 3> shadings_{};
  ChannelMarks* plan_;
  ChannelMarks* chosen_channels_;
};

}  // namespace mpsense
