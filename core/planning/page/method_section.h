#pragma once

#include "core/planning/page/findings.h"

namespace mpsense {

/// How it was measured: the receiver, the antenna, the place, the resolution, the threshold, the revisit time
/// and what the levels mean. What the history does not hold is said to be not stated.
[[nodiscard]] std::string method_html(const PageFindings& findings, const Presentation& presentation);

}  // namespace mpsense
