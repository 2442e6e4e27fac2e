#pragma once

#include <qwt_scale_draw.h>

#include "gui/clock_text.h"

namespace mpsense {

/// Labels an axis whose values are moments with the local time.
class ClockAxis final : public QwtScaleDraw {
 public:
  ClockAxis();
  /// At most about `most` ticks, at round readings of the clock. The labels take their precision from it.
  [[nodiscard]] QwtScaleDiv divide(Period period, int most);
  [[nodiscard]] QwtText label(double utc) const override;

 private:
  double step_s_ = 1;
};

}  // namespace mpsense
