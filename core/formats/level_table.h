#pragma once

#include "core/model/presentation.h"

namespace mpsense {

/// Works out the presentation's calibration and antenna from its settings, as docs/levels.md describes. What
/// they leave open is taken from `own`, which the source or the history knows itself. Throws Error if a table
/// does not reach the gain or misses the band altogether, or if it depends on a gain that is not known. Warns
/// if the band reaches beyond it.
void load_level_table(Presentation& presentation, std::optional<double> gain_db, Band band,
                      const Presentation& own = {});

}  // namespace mpsense
