#pragma once

#include <cstddef>
#include <vector>

namespace mpsense {

/// Sets of slots in which no two pairs lie equally far apart, so that no third-order product falls on a member.
/// Algebra packs such sets a quarter more densely than a search does. These are the few, out of many of
/// Ruzsa's, that have the most members in usable slots, with the other members left out.
[[nodiscard]] std::vector<std::vector<size_t>> sidon_seeds(const std::vector<bool>& usable);

}  // namespace mpsense
