#pragma once

#include <qwt_scale_map.h>
#include <QPainter>
#include <deque>
#include <map>

#include "core/model/emission.h"

namespace mpsense {

/// The latest emissions, as boxes over frequency and time. A template's match has a bold one.
class EmissionBoxes {
 public:
  static constexpr size_t most_kept = 20000;
  /// More than this hide the waterfall, and take long to draw. The newest are drawn.
  static constexpr size_t most_drawn = 1000;

  void add(const Emission& emission);
  /// An emission that is still on reaches up to this moment.
  void set_now(double utc) { now_utc_ = utc; }
  /// Ends the open emissions that were last told of before this moment, where they were last known to be on.
  void close_before(double utc);

  void draw(QPainter& painter, const QwtScaleMap& x, const QwtScaleMap& y, const QRectF& canvas) const;
  /// The newest emission whose box holds a point of the canvas, or null.
  [[nodiscard]] const Emission* at(QPointF point, const QwtScaleMap& x, const QwtScaleMap& y) const;

 private:
  [[nodiscard]] QRectF box_of(const Emission& emission, const QwtScaleMap& x, const QwtScaleMap& y) const;
  /// Visits them from the newest on, until `visit` returns false.
  void each(const std::function<bool(const Emission&)>& visit) const;

  std::map<uint64_t, Emission> open_;
  std::deque<Emission> ended_;
  double now_utc_ = 0;
};

}  // namespace mpsense
