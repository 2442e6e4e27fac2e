#pragma once

#include "core/sources/power_log/table_blocks.h"

namespace mpsense {

/// A column of frequencies, and the columns of levels that go with it.
struct TableTrace {
  size_t axis = 0;
  std::vector<size_t> levels;
  std::optional<double> unit_hz;    ///< As its cells, its heading or the settings state it.
  std::optional<LevelScale> scale;  ///< Likewise.
  bool unclear = false;             ///< It has columns of unlike levels, and no heading says which to read.
};

/// Finds the frequencies by their data: they advance in even steps, and levels do not. A line of text is the
/// heading only if it agrees with that, and then it gives the units and tells levels from other figures.
/// Empty for a table of something else, such as samples.
[[nodiscard]] std::vector<TableTrace> find_traces(const TableBlock& block);

}  // namespace mpsense
