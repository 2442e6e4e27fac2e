#pragma once

#include "core/sensing/preambles/power_profile.h"

// The search gives peaks at a low threshold. These say which of them are a standard's preamble.
namespace mpsense {

struct PreambleFind {
  double center_hz = 0;

  double share = 0;  ///< Of the power in its own band.
  std::optional<int> cell;
};

struct Inquiry {
  Probe& probe;
  const PowerProfile& profile;
  MatchedSearch& search;
  Correlator& backend;
  double threshold = 0;  ///< The surprise that a find needs.
  double pfa = 0;        ///< The chance of a false find that it stands for, over all the patches of a report.

  [[nodiscard]] PreambleFind find_at(const Fit& fit) const;
};

// Each takes the peaks in falling order. One packet or frame is enough to name a patch, so the first two stop
// at it.
[[nodiscard]] std::vector<PreambleFind> verify_word(const Inquiry& inquiry, std::span<const MatchedPeak> peaks);
/// Chirps must repeat, and be followed by two that run the other way.
[[nodiscard]] std::vector<PreambleFind> verify_chirps(const Inquiry& inquiry,
                                                      std::span<const MatchedPeak> peaks, int factor);
/// A primary signal must come in every period, and a secondary one must agree with it.
[[nodiscard]] std::vector<PreambleFind> verify_cells(const Inquiry& inquiry,
                                                     std::span<const MatchedPeak> peaks);

}  // namespace mpsense
