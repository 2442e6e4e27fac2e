#pragma once

#include "core/base/json.h"
#include "core/history/database.h"
#include "core/model/modulation.h"

namespace mpsense {

/// A modulation as the tables of both databases hold it.
struct ModulationColumns {
  ModulationColumns() = default;
  explicit ModulationColumns(const std::optional<Modulation>& modulation);
  /// From the columns `modulation`, `symbol_rate_hz` and `figures`, of which the first is at `column`.
  ModulationColumns(const Statement& row, int column);

  /// Nothing where the name is empty, or is one that this program does not know.
  [[nodiscard]] std::optional<Modulation> modulation() const;
  /// Empty where there are none.
  [[nodiscard]] std::string figures_text() const { return figures.is_null() ? "" : dump(figures); }

  std::string name;
  std::optional<double> symbol_rate_hz;
  Json figures;  ///< The others, by name, or null.
};

}  // namespace mpsense
