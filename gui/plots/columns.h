#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "core/base/band.h"

namespace mpsense {

/// The highest of `cells`, which divide `span` equally, in each of `columns` that divide `view`; `none` outside
/// the span. So a narrow peak shows at any zoom.
template <class T>
std::vector<T> peaks_by_column(std::span<const T> cells, Band span, Band view, size_t columns, T none) {
  std::vector<T> peaks(columns, none);
  const auto count = double(cells.size());
  const double first = (view.lo_hz - span.lo_hz) / span.width_hz() * count;
  const double step = view.width_hz() / span.width_hz() * count / double(columns);
  for (size_t x = 0; x < columns && !span.empty(); ++x) {
    const double from = first + step * double(x);
    if (from + step <= 0 || from >= count || cells.empty()) continue;
    const auto begin = size_t(std::max(0.0, from));
    const size_t end = x + 1 == columns ? size_t(std::ceil(from + step)) : size_t(from + step);
    peaks[x] =
        *std::max_element(cells.begin() + begin, cells.begin() + std::clamp(end, begin + 1, cells.size()));
  }
  return peaks;
}

/// The middle of one of `columns` that divide `view`.
[[nodiscard]] inline double column_hz(Band view, size_t column, size_t columns) {
  return view.lo_hz + view.width_hz() * (double(column) + 0.5) / double(columns);
}

/// A frequency with no more digits than tell apart two that lie `resolution_hz` from each other.
[[nodiscard]] inline double round_hz(double hz, double resolution_hz) {
  const double step_hz = std::pow(10, std::ceil(std::log10(resolution_hz)) - 1);
  return step_hz * std::round(hz / step_hz);
}

}  // namespace mpsense
