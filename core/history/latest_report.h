#pragma once

#include <optional>

#include "core/history/database.h"

namespace mpsense {

/// When the newest report of a history ends, if the dates would name another one as the newest. That happens
/// after a clock was wrong: what was written later is newer, whatever its date. A recording or a log is the
/// exception, since it was made before it was written, and only its dates can place it.
[[nodiscard]] std::optional<double> latest_against_dates(const Database& database);

}  // namespace mpsense
