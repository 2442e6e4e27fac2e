#pragma once

#include <QImage>
#include <deque>

#include "core/output/history/history_reader.h"
#include "gui/frequency_plot.h"

namespace mpsense {

/// Power over frequency and time, the newest on top.
class WaterfallPlot final : public FrequencyPlot {
 public:
  static constexpr double live_row_s = 0.05;
  WaterfallPlot();

  void clear();
  /// Adds a row of linear powers across `span`; an empty one is time that was not observed. A row is one pixel
  /// high.
  void add_row(std::span<const float> power, Band span, double row_s = live_row_s);
  /// Shows a whole history, stretched to fit.
  void set_history(const HeatMap& map);
  void set_levels(std::pair<double, double> dbfs);

 private:
  class Picture;
  void refresh() override;
  void paint_row(size_t row);
  void set_time_axis();

  Band span_;
  std::deque<std::vector<uint8_t>> rows_;
  double row_s_ = live_row_s;
  bool stretched_ = false;
  QList<QRgb> colours_;
  QImage image_;
};

}  // namespace mpsense
