#pragma once

#include <vector>

#include "core/base/numbers.h"

namespace mpsense {

/// A cell's secondary synchronisation signal, which lies on the carriers of its primary one. A cell's identity
/// is three times its group, plus the variant of its primary signal.
struct CellCode {
  enum class Rule { lte, nr };

  Rule rule = Rule::lte;
  std::vector<Floats> sequences;  ///< Of +1 and -1, which the rule shifts and multiplies.
  std::vector<double> at;         ///< Where it may start, in ticks after the primary signal does.

  [[nodiscard]] size_t groups() const { return rule == Rule::lte ? 168 : 336; }
  /// How many forms it takes in turn, one in each period.
  [[nodiscard]] size_t forms() const { return rule == Rule::lte ? 2 : 1; }
  /// Its values, in rising frequency.
  [[nodiscard]] Floats signs(size_t cell, size_t form) const;
};

}  // namespace mpsense
