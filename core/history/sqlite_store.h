#pragma once

#include <filesystem>

#include "core/history/report_store.h"

namespace mpsense {

/// Reads a history file of any version as it is now, while others may go on writing.
[[nodiscard]] std::unique_ptr<ReportStore> open_sqlite_store(const std::filesystem::path& path);

}  // namespace mpsense
