#pragma once

#include "core/planning/free_places.h"

namespace mpsense {

/// What one group wants, and where it could be.
struct GroupNeed {
  const FreePlaces* places = nullptr;
  Margins margins;
  size_t devices = 0;
  size_t spares = 0;
};

/// For each group, the channels of its devices and then of its spares. A group that is short of devices has no
/// spare. The group with the least room goes first, and a few other orders are tried if that leaves any short.
[[nodiscard]] std::vector<std::vector<FreeChannel>> search_groups(std::span<const GroupNeed> needs,
                                                                  std::span<const Carrier> fixed);

}  // namespace mpsense
