#include "core/sensing/preambles/cell_code.h"

namespace mpsense {

// The names are those of 3GPP TS 36.211, 6.11.2.1, and TS 38.211, 7.4.2.3.
Floats CellCode::signs(size_t cell, size_t form) const {
  const size_t n1 = cell / 3;
  const size_t n2 = cell % 3;
  const size_t length = sequences[0].size();
  const auto of = [&](size_t sequence, size_t index) { return sequences[sequence][index % length]; };
  Floats values;
  if (rule == Rule::nr) {
    for (size_t n = 0; n < length; ++n)
      values.push_back(of(0, n + 15 * (n1 / 112) + 5 * n2) * of(1, n + n1 % 112));
    return values;
  }
  const size_t q = (n1 + (n1 / 30) * (n1 / 30 + 1) / 2) / 30;
  const size_t m = n1 + q * (q + 1) / 2;
  size_t m0 = m % length;
  size_t m1 = (m0 + m / length + 1) % length;
  if (form == 1) std::swap(m0, m1);
  for (size_t n = 0; n < length; ++n) {
    values.push_back(of(0, n + m0) * of(1, n + n2));
    values.push_back(of(0, n + m1) * of(1, n + n2 + 3) * of(2, n + m0 % 8));
  }
  return values;
}

}  // namespace mpsense
