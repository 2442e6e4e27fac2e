#include "core/model/spread_bins.h"

namespace mpsense {

Floats spread_bins(const Report& report, float Bin::* value, size_t count) {
  Floats cells(count);
  for (const Survey& survey : report.surveys) {
    for (size_t k = 0; k < survey.bins.size(); ++k) {
      const double place =
          (survey.hz(k) + survey.bin_hz / 4 - report.span.lo_hz) / report.span.width_hz() * double(count);
      float& cell = cells[std::min(size_t(std::max(0.0, place)), count - 1)];
      cell = std::max(cell, survey.bins[k].*value);
    }
  }
  return cells;
}

}  // namespace mpsense
