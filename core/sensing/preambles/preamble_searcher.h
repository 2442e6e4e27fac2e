#pragma once

#include "core/sensing/preambles/verify.h"

namespace mpsense {

/// How much of a look is searched, and how strictly.
struct PreambleEffort {
  /// Of the lags. Packets are sought first where the power rises.
  double share = 1;
  bool under_noise = true;       ///< What the rises leave of that share is spent as well.
  double threshold = 0;          ///< The surprise that a find needs.
  double pfa = 0;                ///< For each patch of a look.
  double searched_before_s = 0;  ///< A preamble that ends within this much of the look's start is old.
};

/// What a look showed in one patch.
struct PatchResult {
  const Patch* patch = nullptr;
  double searched_s = 0;
  std::vector<PreambleFind> finds;
};

/// Searches looks for preambles. One thread an object.
class PreambleSearcher {
 public:
  /// The backend must outlive the object.
  explicit PreambleSearcher(Correlator& backend) : backend_(backend), cells_(backend.streams()) {}

  /// Returns nothing when the look cannot be searched.
  [[nodiscard]] std::vector<PatchResult> search(const LookSamples& samples,
                                                std::span<const Patch* const> patches,
                                                const PreambleEffort& effort);

 private:
  [[nodiscard]] const PatchTemplates& templates_for(const Patch& patch, int factor);
  [[nodiscard]] std::vector<MatchedPeak> peaks_in(const Inquiry& inquiry, const PreambleEffort& effort,
                                                  int64_t seed, double& searched_s);

  Correlator& backend_;
  std::shared_ptr<const StreamCorrelator> cells_;
  FftCache ffts_;
  MatchedSearch search_;
  /// By rule, factor, rate, reach and the band that is heard.
  std::map<std::tuple<const ChannelRule*, int, double, long, long, Band>, PatchTemplates> templates_;
  size_t template_samples_ = 0;
};

}  // namespace mpsense
