#include "core/history/modulation_columns.h"

#include <cmath>

namespace mpsense {
namespace {

/// No figure is measured better than to five digits.
double to_five_digits(double value) {
  return rounded(value, std::max(0, 4 - int(std::floor(std::log10(std::abs(value))))));
}

}  // namespace

ModulationColumns::ModulationColumns(const std::optional<Modulation>& modulation) {
  if (!modulation) return;
  name = modulation->name();
  for (const auto& [key, value] : modulation->figures()) {
    if (!std::isfinite(value)) continue;
    if (key == "symbol_rate_hz") {
      symbol_rate_hz = to_five_digits(value);
    } else {
      figures[std::string(key)] = to_five_digits(value);
    }
  }
}

ModulationColumns::ModulationColumns(const Statement& row, int column) : name(row.bytes(column)) {
  if (!row.null(column + 1)) symbol_rate_hz = row.number(column + 1);
  if (!row.null(column + 2)) figures = parse_json(row.bytes(column + 2), "a modulation's figures");
}

std::optional<Modulation> ModulationColumns::modulation() const {
  const auto kind = find_modulation(name);
  if (!kind) return {};
  Modulation found{.kind = *kind, .symbol_rate_hz = symbol_rate_hz.value_or(0)};
  for (const auto& [key, value] : figures.items()) {
    if (value.is_number()) found.set_figure(key, value.get<double>());
  }
  return found;
}

}  // namespace mpsense
