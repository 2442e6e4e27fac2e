#pragma once

#include "core/sensing/energy/reading.h"

namespace mpsense {

/// Makes each transmitter of a reading one row. A run of bins that stand out is parted at a clear valley, or at
/// a shallow one whose sides come and go at different times. A burst's sidelobes are joined to it, as are the
/// tones of an FSK transmitter, and the DC spike is set apart.
void part_signals(Reading& reading);

}  // namespace mpsense
