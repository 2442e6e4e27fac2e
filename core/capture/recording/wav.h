#pragma once

#include "core/capture/recording/recording.h"

namespace mpsense {

[[nodiscard]] bool is_wav(const InputFile& file);

/// Reads the chunks of `recording.data`. Two channels are I and Q, and one is real samples.
///
/// libsndfile is not used: it stops at the first of KiwiSDR's many data chunks, and at a size that has wrapped
/// past 4 GiB.
void read_wav(Recording& recording);

}  // namespace mpsense
