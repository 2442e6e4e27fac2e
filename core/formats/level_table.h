#pragma once

#include "core/model/presentation.h"

namespace mpsense {

/// Sets the presentation's curve from its table, if it names one. The table is a CSV file of up to 4 MB, which
/// docs/channels.md describes. Throws Error if the table does not reach the gain or misses the band altogether,
/// or if it depends on a gain that is not known. Warns if the band reaches beyond it.
void load_level_table(Presentation& presentation, std::optional<double> gain_db, Band band);

}  // namespace mpsense
