#include "gui/plots/clock_axis.h"

#include <qwt_scale_div.h>
#include <qwt_text.h>
#include <QDateTime>
#include <array>
#include <cmath>

#include "gui/theme.h"

namespace mpsense {
namespace {

constexpr double minute_s = 60;
constexpr double hour_s = 3600;
constexpr double whole_day_s = 86400;

double round_clock_step(double least_s) {
  constexpr std::array<double, 27> steps_s{0.001,
                                           0.002,
                                           0.005,
                                           0.01,
                                           0.02,
                                           0.05,
                                           0.1,
                                           0.2,
                                           0.5,
                                           1,
                                           2,
                                           5,
                                           10,
                                           15,
                                           30,
                                           minute_s,
                                           2 * minute_s,
                                           5 * minute_s,
                                           10 * minute_s,
                                           15 * minute_s,
                                           30 * minute_s,
                                           hour_s,
                                           2 * hour_s,
                                           3 * hour_s,
                                           6 * hour_s,
                                           12 * hour_s,
                                           whole_day_s};
  const auto* step = std::ranges::lower_bound(steps_s, least_s);
  return step == steps_s.end() ? whole_day_s * std::ceil(least_s / whole_day_s) : *step;
}

double zone_offset_s(double utc) {
  return QDateTime::fromSecsSinceEpoch(qint64(utc)).offsetFromUtc();
}

}  // namespace

ClockAxis::ClockAxis() {
  enableComponent(Backbone, false);
}

QwtScaleDiv ClockAxis::divide(Period period, int most) {
  step_s_ = round_clock_step(period.length_s / std::max(1, most));
  const double zone_s = zone_offset_s(period.end_utc);
  QList<double> ticks;
  for (auto k = int64_t(std::ceil((period.begin_utc() + zone_s) / step_s_));
       double(k) * step_s_ - zone_s <= period.end_utc; ++k) {
    const double local_s = double(k) * step_s_;
    // Summer time may begin or end among long steps.
    ticks.append(local_s - (step_s_ > hour_s ? zone_offset_s(local_s - zone_s) : zone_s));
  }
  return QwtScaleDiv(period.begin_utc(), period.end_utc, {}, {}, ticks);
}

QwtText ClockAxis::label(double utc) const {
  if (step_s_ < minute_s) return qstring(clock_text(utc, step_s_ < 1 ? "%M:%S" : "%H:%M:%S", step_s_));
  const std::string time = clock_text(utc, "%H:%M");
  return qstring(step_s_ >= whole_day_s || time == "00:00" ? clock_text(utc, "%d %b") : time);
}

}  // namespace mpsense
