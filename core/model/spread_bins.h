#pragma once

#include "core/base/numbers.h"
#include "core/model/report.h"

namespace mpsense {

/// One value of a report's bins, in `count` equal cells across its span. A cell takes the highest of its bins,
/// and is 0 where it has none.
[[nodiscard]] Floats spread_bins(const Report& report, float Bin::* value, size_t count);

}  // namespace mpsense
