#pragma once

#include <QScrollBar>
#include <QToolButton>

#include "core/scan/trace_board.h"
#include "gui/plots/emission_boxes.h"
#include "gui/plots/frequency_plot.h"
#include "gui/plots/time_view.h"
#include "gui/plots/waterfall_image.h"

namespace mpsense {

class ClockAxis;
struct HeatMap;

/// Power over frequency and clock time, the newest on top, with emissions as boxes.
class WaterfallPlot final : public FrequencyPlot {
 public:
  WaterfallPlot();

  /// Called when the colours or the length of the view have changed.
  std::function<void()> on_change;

  /// For a new scan. A live source keeps the rows of the last one, until a different span shows up.
  void begin_live();
  /// For a file, which is shown whole. Without a known extent, that is all that has come so far.
  void begin_whole(std::optional<Period> extent);
  void add(const std::vector<PowerRow>& rows, const std::vector<Emission>& emissions);
  /// Lets a live source's time pass, whether or not anything was seen.
  void pass(const Report& report);
  /// Lengthens the view of time until it holds enough rows of this length to be read.
  void make_room_for_sweeps(double sweep_s);
  /// Replaces the rows, and keeps any zoom.
  void set_history(const HeatMap& map);
  void set_playhead(std::optional<double> utc);

  /// Changes the view of time, and shows the result.
  void change_time(const std::function<void(TimeView&)>& change);
  void zoom_vertically(double factor, double utc) override;
  void pan_vertically(double share) override;
  [[nodiscard]] const TimeView& time() const { return time_; }

  void set_presentation(const Presentation& presentation);
  void set_colours(LevelRange colours);
  /// From the noise to the strongest cell in view. Returns false when nothing is in view.
  bool fit_colours();
  [[nodiscard]] LevelRange colours() const { return colours_; }
  void show_boxes(bool shown);

  [[nodiscard]] const WaterfallStore& store() const { return store_; }
  /// The one whose box lies there, or null.
  [[nodiscard]] const Emission* emission_at(double hz, double utc) const;
  /// The moment that the spectrum and the tables show.
  [[nodiscard]] double present_utc() const { return playhead_utc_.value_or(now_utc_); }
  /// All of the extent, with time running to the right and frequency upwards.
  [[nodiscard]] QImage overview(QSize size) const;

 private:
  [[nodiscard]] std::string describe(double hz, double utc) const override;
  void refresh() override { show_time(); }
  void resizeEvent(QResizeEvent* event) override;
  void draw_playhead(QPainter& painter, const QwtScaleMap& y, const QRectF& area) const;
  void forget(Band span, double place_in_cell);
  void show_time();

  WaterfallStore store_;
  WaterfallImage image_;
  EmissionBoxes boxes_;
  TimeView time_;
  Presentation presentation_;
  LevelRange colours_;
  std::optional<Period> known_extent_;
  std::optional<double> playhead_utc_;
  double now_utc_ = 0;
  ClockAxis* clock_;
  QwtPlotItem* box_layer_;
  QScrollBar* scroll_bar_;
  QToolButton* home_;
};

}  // namespace mpsense
