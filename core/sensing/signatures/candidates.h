#pragma once

#include "core/sensing/signatures/prefix_match.h"
#include "core/sensing/signatures/recognition.h"

namespace mpsense {

/// A window of a search whose evidence has passed its threshold.
struct Candidate {
  const Search* search = nullptr;
  const PrefixMode* mode = nullptr;  ///< Null for a match by pilots or a sync word.
  Window window;
  double surprise = 0;
  const Match* match = nullptr;
};

struct Recognised {
  std::vector<Recognition> found;
  std::vector<const Match*> matches;  ///< The one behind each of those.
  /// Searches that another signal has stirred, and where. They rule nothing out there.
  std::vector<std::pair<const Search*, Band>> stirred;
};

/// Decides which candidates are signals. A strong signal also stirs other modes, channels that overlap its own,
/// and the channels that hold its skirts and its mirror image about `oscillator_hz`.
[[nodiscard]] Recognised recognise(std::vector<Candidate> candidates, Band view, double oscillator_hz);

}  // namespace mpsense
