#pragma once

#include <string>

namespace mpsense {

/// `3 h 20 min ago` or `2 d 0 h ahead`.
[[nodiscard]] std::string age_text(double utc, double now_utc);
/// `3 d 0 h ahead of` or `5 s behind`, for a clock.
[[nodiscard]] std::string offset_text(double offset_s);

}  // namespace mpsense
