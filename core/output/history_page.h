#pragma once

#include "core/output/history/free_spans.h"
#include "core/output/history/occupancy.h"
#include "core/output/presentation.h"

namespace mpsense {

/// One self-contained HTML page.
[[nodiscard]] std::string history_page(const std::string& name, const HeatMap& map, const Occupancy& occupancy,
                                       const std::vector<FreeStretch>& holes, const Presentation& presentation);

/// The levels between which a heat map's colours run: from its noise to its strongest cell.
[[nodiscard]] std::pair<double, double> colour_range(const HeatMap& map);

}  // namespace mpsense
