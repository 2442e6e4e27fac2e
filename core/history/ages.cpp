#include "core/history/ages.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"
#include "core/history/timing.h"

namespace mpsense {

std::string age_text(double utc, double now_utc) {
  const double age_s = std::round(now_utc - utc);
  return age_s < -clock_tolerance_s ? format_seconds(-age_s) + " ahead"
                                    : format_seconds(std::max(0.0, age_s)) + " ago";
}

std::string offset_text(double offset_s) {
  return format_seconds(std::abs(offset_s)) + (offset_s > 0 ? " ahead of" : " behind");
}

}  // namespace mpsense
