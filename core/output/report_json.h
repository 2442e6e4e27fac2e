#pragma once

#include "core/output/presentation.h"
#include "core/sensing/report.h"

namespace mpsense {

/// One line, as docs/output.md describes it.
[[nodiscard]] std::string report_json(const Report& report, const Presentation& presentation);

}  // namespace mpsense
