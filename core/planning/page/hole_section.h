#pragma once

#include "core/planning/page/findings.h"

namespace mpsense {

/// What the listed holes rule out and what they do not, in plain words, and then each with its figures.
[[nodiscard]] std::string holes_html(const PageFindings& findings, const Presentation& presentation);

}  // namespace mpsense
