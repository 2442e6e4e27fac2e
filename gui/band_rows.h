#pragma once

#include "core/output/history/free_spans.h"
#include "core/output/report_table.h"
#include "gui/band_table.h"

namespace mpsense {

// The columns of the tables of signals and of holes.

[[nodiscard]] BandTable* make_signal_table();
[[nodiscard]] BandTable::Row signal_row(uint64_t id, const Signal& signal, const FrequencyColumn& column,
                                        const Presentation& presentation);

[[nodiscard]] BandTable* make_hole_table(const QString& name);
[[nodiscard]] BandTable::Row hole_row(uint64_t id, const FreeStretch& hole, const FrequencyColumn& column,
                                      const Presentation& presentation);

}  // namespace mpsense
