#pragma once

#include "core/history/report_store.h"

namespace mpsense {

/// Reads what some sensors have delivered to a fleet's database, as it is now. With no names it reads every
/// sensor. Throws Error for a name that the database does not know.
[[nodiscard]] std::unique_ptr<ReportStore> open_central_store(const std::string& url,
                                                              const std::vector<std::string>& sensors);

}  // namespace mpsense
