#pragma once

#include "app/service/history_request.h"
#include "core/planning/scan_export.h"

namespace mpsense {

struct ExportRequest {
  std::string format;  ///< `wwb` or `wsm`.
  ExportRules rules;
};

inline constexpr size_t holes_on_a_page = 10;

/// Writes `request.output` as `mpsense occupancy --csv` does.
void write_survey(const HistoryRequest& request);
/// Writes `request.output` as `mpsense report` does.
void write_page(const HistoryRequest& request);

/// Writes `request.output` as `mpsense export` does. Returns what whoever imports the file must be warned of.
[[nodiscard]] std::vector<std::string> write_export(const HistoryRequest& request, const ExportRequest& wanted);

}  // namespace mpsense
