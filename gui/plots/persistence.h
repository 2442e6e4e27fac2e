#pragma once

#include <QImage>
#include <QPolygonF>
#include <vector>

namespace mpsense {

/// How often a trace has lately passed through each pixel, as on a phosphor screen.
class Persistence {
 public:
  /// The time in which a trace fades to a third. With 0 nothing is kept, and with infinity nothing fades.
  void set_time(double seconds);
  [[nodiscard]] bool on() const { return time_s_ > 0; }
  void clear();
  /// Adds a trace whose points are in pixels of a canvas, `step_s` after the last one. A point whose height is
  /// NaN breaks the line.
  void add(const QPolygonF& trace, QSize canvas, double step_s);
  /// From blue for the rarest to red for the commonest, and transparent elsewhere.
  [[nodiscard]] const QImage& image() const { return image_; }

 private:
  void strike(const QPolygonF& trace);

  double time_s_ = 0;
  float traces_ = 0;  ///< How many have been added, faded like the hits.
  std::vector<float> hits_;
  QImage image_;
};

}  // namespace mpsense
