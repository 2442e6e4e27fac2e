#pragma once

#include <filesystem>

#include "core/modulation/sample_memory.h"

namespace mpsense {

/// A box in frequency and time.
struct Region {
  Band band;
  double from_utc = 0;
  double to_utc = 0;
};

/// The samples behind a region, which hold all that their tuning heard.
struct Cutting {
  Excerpt excerpt;
  Band band;
  double utc = 0;  ///< Of the first sample.
};

/// Saves the band and some of its surroundings as SigMF. Throws Error rather than replace a recording.
void save_cutting(const Cutting& cutting, const std::filesystem::path& path);
/// The same with the band alone, so that a search for it does not look for its neighbours too.
void save_as_template(const Cutting& cutting, const std::filesystem::path& path);

}  // namespace mpsense
