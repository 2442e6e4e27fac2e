#pragma once

#include "core/sources/recording/recording.h"

namespace mpsense {

[[nodiscard]] bool is_wav(std::string_view head);

/// Reads the chunks of `recording.data`. Two channels are I and Q, and one is real samples.
///
/// libsndfile is not used: it stops at the first of KiwiSDR's many data chunks, and at a size that has wrapped
/// past 4 GiB.
void read_wav(Recording& recording);
/// Reads a pipe's or a decompressor's chunks as far as the first sample, and makes `recording.stream`.
void read_wav(Recording& recording, InputStream& input);

}  // namespace mpsense
