#pragma once

#include "core/planning/page/findings.h"

namespace mpsense {

/// One table, in rising frequency. It has a row for each emitter that a scan told apart, and one for each busy
/// band that none of those accounts for.
[[nodiscard]] std::string emitters_html(const PageFindings& findings, const Presentation& presentation);

}  // namespace mpsense
