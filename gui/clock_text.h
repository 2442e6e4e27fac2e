#pragma once

#include <string>

namespace mpsense {

/// A stretch of time. It is held by its end, so that its length stays exact as it moves.
struct Period {
  double end_utc = 0;
  double length_s = 0;

  [[nodiscard]] double begin_utc() const { return end_utc - length_s; }
};

/// Local time by a strftime pattern, followed by the decimals that tell moments `step_s` apart, up to three.
[[nodiscard]] std::string clock_text(double utc, const char* pattern = "%H:%M:%S", double step_s = 1);
/// `2026-01-05 10:00:00 CET`.
[[nodiscard]] std::string dated_text(double utc);

}  // namespace mpsense
