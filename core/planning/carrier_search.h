#pragma once

#include "core/planning/carrier_set.h"

namespace mpsense {

/// Chooses up to `count` places whose carriers keep their margins, and prefers those that come early in
/// `ranking`, which lists each place once. The search is not exhaustive. It takes about a second at most, and
/// gives the same answer every time.
[[nodiscard]] std::vector<size_t> search_carriers(std::span<const Band> places, std::span<const size_t> ranking,
                                                  size_t count, const Margins& margins,
                                                  std::span<const Carrier> fixed);

}  // namespace mpsense
