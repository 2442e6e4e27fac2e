#pragma once

#include <span>

#include "core/model/known_emitter.h"

namespace mpsense {

/// A band that is free now.
struct FreeBand {
  Band band;
  double free_s = 0;  ///< How long all of it has been.
};

struct BestHole {
  size_t index = 0;  ///< Of the free band that holds it.
  Band band;
};

/// Whether an emitter has come back before, and has not been silent for so long that it seems to have left.
[[nodiscard]] bool is_expected_back(const KnownEmitter& emitter, double now_utc);

/// The part of a free band with the greatest product of width and time, among the parts to which no emitter is
/// expected back.
[[nodiscard]] std::optional<BestHole> best_hole(std::span<const FreeBand> free,
                                                std::span<const KnownEmitter> emitters, double now_utc);

}  // namespace mpsense
