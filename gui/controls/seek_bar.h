#pragma once

#include <QSlider>

#include "gui/plots/waterfall_plot.h"

namespace mpsense {

/// A whole recording as a strip, with time to the right and frequency upwards. It is a slider to seek with.
class SeekBar final : public QSlider {
 public:
  /// `waterfall` holds the recording, and must outlive the timeline.
  explicit SeekBar(const WaterfallPlot& waterfall);

  std::function<void(double share)> on_seek;
  void show_position(double share);

 private:
  void paintEvent(QPaintEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void mouseReleaseEvent(QMouseEvent* event) override;
  void update_picture();
  void draw_ticks(QPainter& painter, const QRectF& strip) const;

  const WaterfallPlot& waterfall_;
  QImage picture_;
  std::tuple<double, uint64_t, LevelRange> pictured_;
  double next_picture_s_ = 0;
};

}  // namespace mpsense
