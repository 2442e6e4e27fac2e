#pragma once

#include <optional>

namespace mpsense {

/// By default, a history keeps every report as it came.
struct HistoryLimits {
  std::optional<double> retain_s;       ///< Older reports are deleted.
  std::optional<double> merge_after_s;  ///< Older reports are merged into one a minute.
  std::optional<double> max_bytes;      ///< The oldest reports are deleted to keep the file this small.
};

}  // namespace mpsense
