#pragma once

#include "core/sensing/energy/detector.h"

namespace mpsense {

/// Makes each transmitter of a survey one row. A run of occupied bins is parted at a clear valley, or at a
/// shallow one whose sides come and go at different times. A burst's sidelobes are joined to it, and the DC
/// spike is set apart. No bin becomes a hole.
void part_signals(const Exposure& exposure, const DetectorSettings& settings, Survey& survey);

/// Keeps a recognised signal in `band` in one row, with the weaker pieces beside it that no hole parts from it.
void join_recognised(Band band, Survey& survey);

}  // namespace mpsense
