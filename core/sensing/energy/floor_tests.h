#pragma once

#include "core/sensing/floor/noise_floor.h"

// Tests of whether the floor is noise, once the signals above it are known. Where it may not be, holes become
// `no_floor`. The search for a cyclic prefix or a comb in it is in signatures/blind_search.h.
namespace mpsense {

/// In a band that is all but full, the floor rests on a few narrow dips, and a fading notch looks the same.
void doubt_notches(std::vector<Bin>& bins);

/// Noise never pauses. Where the power fell far below the floor for a moment, the floor is a signal.
void doubt_pauses(const std::vector<Row>& rows, const NoiseFloor& floor, const Looks& looks,
                  std::vector<Bin>& bins);

/// Applies what the shape of the floor left in doubt.
void doubt_shape(Doubt doubt, std::vector<Bin>& bins);

}  // namespace mpsense
