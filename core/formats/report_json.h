#pragma once

#include "core/base/json.h"
#include "core/model/presentation.h"
#include "core/model/report.h"

namespace mpsense {

[[nodiscard]] Json band_json(Band band, const std::string& label = {});

/// Adds `name_dbfs`, `name_dbm` when calibrated, and `name_dbuv_m` when the antenna is known too.
void add_level(Json& object, const std::string& name, std::optional<double> dbfs, double hz,
               const Presentation& presentation);
/// The same for a limit that holds throughout a band. With its field strength goes `rbw_hz`.
void add_level(Json& object, const std::string& name, std::optional<double> dbfs, Band band,
               const Presentation& presentation);

void add_bearing(Json& object, const std::optional<Bearing>& bearing);

/// The object behind report_json(), for those who add to it.
[[nodiscard]] Json report_object(const Report& report, const Presentation& of_scan);
/// One line, as docs/output.md describes it.
[[nodiscard]] std::string report_json(const Report& report, const Presentation& presentation);

}  // namespace mpsense
