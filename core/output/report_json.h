#pragma once

#include "core/base/json.h"
#include "core/detection/report.h"
#include "core/output/presentation.h"

namespace mpsense {

[[nodiscard]] Json band_json(Band band, const std::string& label = {});

/// Adds `name_dbfs`, and `name_dbm` when calibrated.
void add_level(Json& object, const std::string& name, std::optional<double> dbfs,
               const Presentation& presentation);

/// One line, as docs/output.md describes it.
[[nodiscard]] std::string report_json(const Report& report, const Presentation& presentation);

}  // namespace mpsense
