#pragma once

#include "core/history/history_reader.h"

namespace mpsense {

/// `place` is a path, or a `postgresql://` URL. Of a URL's sensors it reads those that are named, or else all.
/// Throws UsageError when sensors are named for a file.
[[nodiscard]] HistoryReader open_history(const std::string& place, const std::vector<std::string>& sensors);

}  // namespace mpsense
