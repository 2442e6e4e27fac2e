#include "gui/clock_text.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "core/base/utc.h"

namespace mpsense {

std::string clock_text(double utc, const char* pattern, double step_s) {
  const int decimals = int(std::clamp(std::ceil(-std::log10(step_s) - 1e-6), 0.0, 3.0));
  if (decimals == 0) return format_time(std::floor(utc), pattern, Zone::local);
  const long long per_second = std::llround(std::pow(10, decimals));
  const auto [seconds, rest] = std::lldiv(std::llround(utc * double(per_second)), per_second);
  return fmt::format("{}.{:0{}}", format_time(double(seconds), pattern, Zone::local), rest, decimals);
}

std::string dated_text(double utc) {
  return clock_text(utc, "%Y-%m-%d %H:%M:%S %Z");
}

}  // namespace mpsense
