#pragma once

#include "core/history/history_reader.h"
#include "core/model/presentation.h"

namespace mpsense {

struct PageFindings;

/// One self-contained HTML page, in local time.
[[nodiscard]] std::string history_page(const PageFindings& findings, const Presentation& presentation);

/// The levels between which a heat map's colours run: from its noise to its strongest cell.
[[nodiscard]] std::pair<double, double> colour_range(const HeatMap& map);

}  // namespace mpsense
