#pragma once

#include <span>
#include <vector>

#include "core/base/band.h"

namespace mpsense {

/// The members of one of a report's lists that reach into a band.
template <class Item>
std::span<const Item> items_in(const std::vector<Item>& list, Band band) {
  const auto first =
      std::ranges::partition_point(list, [&](const Item& item) { return item.band.hi_hz <= band.lo_hz; });
  return {first,
          std::find_if(first, list.end(), [&](const Item& item) { return item.band.lo_hz >= band.hi_hz; })};
}

}  // namespace mpsense
